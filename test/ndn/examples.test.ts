// The library as its users meet it: the built package, through a real forwarder.
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Engine, Name, RouteOrigin } from '../../src/ndn';
import { scratchFolder } from '../support/command';
import { spawnServer } from '../support/serve';

const EXAMPLES = join(__dirname, '../../examples/ndn');
let server;
beforeAll(async () => {
  server = await spawnServer(scratchFolder());
});
afterAll(() => server?.stop());

test.each(readdirSync(EXAMPLES))('examples/ndn/%s', async (file) => {
  const env = { ...process.env, NDN_CLIENT_TRANSPORT: `unix://${server.socket}` };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [join(EXAMPLES, file)], {
    env,
    timeout: 25_000,
  });
  expect([stdout.length > 0, stderr]).toEqual([true, '']);
});

test('management commands, and datasets of several segments', async () => {
  const engine = await Engine.connect({ transport: `unix://${server.socket}` });
  const { management } = engine;
  try {
    const prefix = Name.from(`/many/${'x'.repeat(500)}`);
    for (let index = 0; index < 40; index++) await engine.register(prefix.append(String(index)));
    const { faceId, origin } = await management.announce({ prefix, expirationMs: 60_000 });
    expect(origin).toBe(RouteOrigin.PrefixAnnouncement);
    for (const entries of [await management.rib(), await management.fib()]) {
      expect(entries.filter(({ name }) => prefix.isPrefixOf(name))).toHaveLength(41);
    }
    expect(await management.faces({ faceId })).toMatchObject([{ faceId, localUri: `unix://${server.socket}` }]);
    expect(await management.channels()).toContainEqual(
      expect.objectContaining({ localUri: `unix://${server.socket}` }),
    );
    expect((await management.status()).fibEntries).toBeGreaterThan(40);
    expect((await management.cs()).capacity).toBe(65_536);
    expect(String((await management.strategies()).find(({ name }) => name.length === 0).strategy.name)).toMatch(
      /best-route/,
    );
    await expect(management.command('faces/update', { faceId: 99_999 })).rejects.toMatchObject({ status: 404 });
  } finally {
    engine.close();
  }
});
