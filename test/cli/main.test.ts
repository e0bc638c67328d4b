import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { scratchFolder, startCommand } from '../support/command';

const WIRE = join(__dirname, '../../examples/wire.yaml');
const SERVER_COMMANDS = [
  ['apply', WIRE],
  ['export'],
  ['objects'],
  ['entries', 't'],
  ['counters', '--watch'],
  ['trace', 'a', 'udp'],
  ['capture', 'a'],
  ['graph'],
];
const folder = scratchFolder();

test('help lists every command, and a slip gets a suggestion', async () => {
  const { stdout } = await startCommand(folder, ['--help']).ended;
  for (const name of ['serve', 'run', 'ndn', ...SERVER_COMMANDS.map(([name]) => name)])
    expect(stdout).toContain(`\n  ${name} `);
  expect(await startCommand(folder, ['objcts']).ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Did you mean objects?'),
  });
});

test.each(SERVER_COMMANDS.map((args) => [args[0], args] as const))(
  '%s has an example, and says so when no server is there',
  async (name, args) => {
    const help = await startCommand(folder, [name, '--help']).ended;
    expect(help.stdout).toMatch(new RegExp(`--grpc.*--context.*--tls-ca.*Examples:\n  fwdplane ${name}`, 's'));
    expect(help.stdout).toContain('--json');

    const vacated = createServer();
    await once(vacated.listen(0, '127.0.0.1'), 'listening');
    const address = `127.0.0.1:${(vacated.address() as { port: number }).port}`;
    await once(vacated.close(), 'close');
    expect(await startCommand(folder, [...args, '--grpc', address]).ended).toMatchObject({
      status: 1,
      stdout: '',
      stderr: `fwdplane: no server is listening at ${address}; start one with "fwdplane serve"\n`,
    });
  },
);
