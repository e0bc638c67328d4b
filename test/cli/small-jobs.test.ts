import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { liveServer, sendUntil } from '../support/live-server';
import { MAIN } from '../support/serve';

jest.setTimeout(120_000);
const live = liveServer();
const GRAPH = `version: 1
objects:
  a: { fake: {}, input: [lookup: routes] }
  b: fake
  routes: { prefix: [ip.dst], default: drop }
  acl:
    flow: {}
    entries:
      - { match: { in.port: a, l4.dst: 22 }, do: drop }
      - { bank: 1, match: { ip.proto: tcp }, do: [transmit: b] }
`;

function runWith(input, ...args) {
  const { child, ended } = live.start(...args);
  child.stdin.end(input);
  return ended;
}

/** Its output; it must succeed without a word. */
async function inLab(line, input = '') {
  const { status, stdout, stderr } = await runWith(input, ...line.split(' '), '--context', 'lab');
  expect([status, stderr]).toEqual([0, '']);
  return stdout;
}

test('a context is made, changed and deleted from the shell', async () => {
  expect(await inLab('apply -', GRAPH)).toContain('Applied 4 changes.');
  await inLab('add routes 10.0.0.0/8 dec: ip.ttl transmit: b');
  await inLab('add routes -', '11.0.0.0/8: drop\n12.0.0.0/8: drop\n');
  await inLab('remove routes 11.0.0.0/8 ip.dst=12.0.0.0/8');
  expect(await inLab('lookup routes 10.9.9.9')).toBe('ip.dst=10.0.0.0/8  dec: ip.ttl, transmit: b\n');
  expect(await live.start('lookup', 'ndn', 'interest').ended).toMatchObject({ status: 0, stderr: '' });
  expect(await inLab('lookup routes 11.9.9.9')).toBe('(no match)  drop\n');
  expect(await inLab('lookup acl in.port=a tcp dst=22')).toMatch(/^.*in.port=a.* drop\nip.proto=tcp.* transmit: b\n$/);

  await inLab('inject a ip.dst=10.1.1.1 udp -c 3');
  expect(await inLab('port b down')).toBe('b is set down\n');
  await inLab('inject a ip.dst=10.1.1.1 udp');
  expect(await inLab('counters b --json')).toMatch(/"tx_packets": 4.*"port-down": 1/s);
  expect(await inLab('apply -', GRAPH)).toBe(
    'All that the file has is in place.\nThe server keeps what the file lacks: set down (b), 1 entry (routes). --prune removes it.\n',
  );
  await inLab('delete acl');
  expect(await inLab('apply - --prune', GRAPH)).toMatch(/\n {2}- ip.dst=10.0.0.0\/8 {2}dec: ip.ttl, transmit: b\n/);
  await inLab('contexts --delete lab');
  expect(await inLab('contexts')).toBe('default\n');
});

test('a next hop is added and removed as `entries` prints it', async () => {
  expect((await live.run('add', 'fib', '/video face=unix cost=3')).stderr).toBe('');
  expect((await live.run('entries', 'fib')).stdout).toContain('/video face=unix cost=3');
  expect((await live.run('remove', 'fib', '/video face=unix cost=3')).stderr).toBe('');
});

test('check opens no device, and finds what only building the graph shows', async () => {
  const write = (name, input) =>
    writeFileSync(join(live.folder, name), `version: 1\nobjects:\n  a: { kernel: absent0, input: [${input}] }\n`);
  write('bad.yaml', 'transmit: z');
  write('odd.yaml', 'inc: ip.ttl');
  expect(await live.run('check', 'bad.yaml', 'odd.yaml')).toMatchObject({
    status: 1,
    stdout: 'odd.yaml: 1 warning\n',
    stderr: expect.stringMatching(/^fwdplane: bad.yaml:3: .*"z".*\nfwdplane: warning: odd.yaml:3: /),
  });
  expect((await live.run('check', '--strict', 'odd.yaml')).status).toBe(1);
});

test('capture prints packets as lines', async () => {
  await live.apply('text', { a: 'fake' });
  const capture = live.run('capture', 'a', '--context', 'text', '--text', '-c', '1');
  const { stdout } = await sendUntil(capture, () => live.inject('text', 'a', 'ip.dst=10.0.0.7 udp dst=53'));
  expect(stdout).toMatch(/^\d\d:\d\d:\d\d\.\d{6} in {2}eth.src=.* ip.dst=10.0.0.7 .*l4.dst=53 .*\n$/);
});

(process.platform === 'linux' ? test : test.skip)('bash completes words and IDs, which stay text', async () => {
  await live.apply('tab', { 'p $(x)': 'fake', people: { exact: ['ip.dst'] } });
  const bin = join(live.folder, 'bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'fwdplane'), `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`, { mode: 0o755 });
  const script = `eval "$(fwdplane completion bash)"
    for COMP_LINE; do COMP_POINT=\${#COMP_LINE}; _fwdplane; echo "\${COMPREPLY[*]}"; done`;
  const lines = ['loo', 'apply --pru', 'port --context tab p', 'add --context tab ', 'port a '];
  const { stdout } = spawnSync('bash', ['-c', script, 'bash', ...lines.map((line) => `fwdplane ${line}`)], {
    env: { PATH: `${bin}:${process.env.PATH}`, FWDPLANE_GRPC: live.server.grpc },
  });
  expect(String(stdout).split('\n')).toEqual(['lookup', '--prune', 'p\\ \\$\\(x\\)', 'people', 'up down', '']);
});
