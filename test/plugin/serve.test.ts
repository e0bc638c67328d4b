// The examples of docs/extending.md, from a folder of a user's, with the built command.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { MAIN, spawnServer } from '../support/serve';

const ROOT = join(__dirname, '../..');
const PLUGINS = ['telemetry.js', 'heavy-hitters.js', 'lfu.js'].flatMap((file) => ['--plugin', file]);
const PACKET = 'ip.src=10.0.0.1 udp';

let folder;
let server;
let client;
beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'plugins-'));
  cpSync(join(ROOT, 'examples/plugins'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{}');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/fwdplane'));
});
afterEach(stop);
afterAll(() => rmSync(folder, { recursive: true }));

async function stop() {
  client?.close();
  await server?.stop();
}

async function restart(flags) {
  await stop();
  server = await spawnServer(folder, ['--empty', '--state', 'state', '--threads', '2', ...flags]);
  client = connect(server.grpc);
}

const scrape = async () => (await fetch(`http://${server.http}/metrics`)).text();

function fwdplane(...args) {
  const env = { ...process.env, FWDPLANE_GRPC: server?.grpc };
  const { stdout, stderr } = spawnSync(process.execPath, [MAIN, ...args], { cwd: folder, env, encoding: 'utf8' });
  return stdout + stderr;
}

test('they run on threads and outlive restarts, even one without them', async () => {
  await restart(PLUGINS);
  expect(fwdplane('apply', 'graph.yaml')).toContain('Applied 5 changes');
  await client.context('other').apply({ version: 1, objects: { port: 'fake' } });
  const before = [await client.export(), await client.objects()];

  await restart([]);
  await expect(client.objects()).rejects.toThrow(/--plugin/);
  expect(await client.context('other').objects()).toMatchObject([{ id: 'port' }]);
  expect(await scrape()).toContain('context="other"');

  await restart(PLUGINS);
  expect([await client.export(), await client.objects()]).toEqual(before);
  expect((await client.trace('a', PACKET)).text).toMatch(
    /observe: talkers[\s\S]*stamp: \{ header: telemetry, node: 7 \}/,
  );
  for (let i = 0; i < 4; i++) await client.inject('a', PACKET);
  const metrics = await scrape();
  expect(metrics).toContain('fwdplane_stamped_total{context="default",object="a",kind="fake"} 4');
  expect(metrics).toContain('fwdplane_heavy_packets_total{context="default",object="talkers",kind="sketch"} 2');
}, 90_000);

test('`run` takes them', () => {
  const files = ['--in', `a=${join(ROOT, 'examples/sample.pcap')}`, '--json'];
  const { objects } = JSON.parse(fwdplane('run', 'graph.yaml', ...PLUGINS, ...files));
  const { counters } = objects.find(({ id }) => id === 'a');
  expect(Number(counters.stamped)).toBeGreaterThan(0);
  expect(fwdplane('run', 'graph.yaml', '--plugin', 'plugins.json', ...files)).toContain(
    'plugins.json cannot be loaded',
  );
});
