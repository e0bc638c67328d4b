import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { serveHttp } from '../../src/console';
import { connectInProcess } from '../../src/forwarder/faces/in-process';
import { stockGraph } from '../../src/graph/stock';
import { Engine } from '../../src/ndn/engine/engine';
import { MOST_OBJECTS } from '../../src/server/http/metrics';
import { frameOf } from '../support/captures';
import { ODD_ID } from '../support/command';
import { labContext } from '../support/lab';

const servers = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.close())));

async function serve(objects?: object) {
  const lab = await labContext(objects);
  const { log } = lab.dataplane.environment;
  const server = await serveHttp(lab.dataplane, { address: '127.0.0.1:0', allowedHosts: ['fwd.example'], log });
  servers.push(server);
  const get = async (path: string, options = {}, body?: string) => {
    const [response] = await once(
      request(`http://${server.address}`, { path, agent: false, ...options }).end(body),
      'response',
    );
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  };
  return { ...lab, server, get, metrics: async () => (await get('/metrics')).body.split('\n') };
}

test('the page comes from the package, under a policy that allows no other origin', async () => {
  const { get } = await serve();
  const { status, headers, body } = await get('/');
  expect(status).toBe(200);
  expect(headers['content-security-policy']).toMatch(/^default-src 'none'/);
  const links = [...body.matchAll(/(?:src|href)="(.*?)"/g)].map(([, link]) => link);
  expect(links).toContain('main.mjs');
  for (const link of [...links, 'viz.mjs']) expect([link, (await get(`/${link}`)).status]).toEqual([link, 200]);
});

test('only reads of known pages under known hosts are answered', async () => {
  const { get } = await serve();
  const statusOf = async (...args: Parameters<typeof get>) => (await get(...args)).status;
  expect(await statusOf('/metrics', { headers: { host: 'fwd.example:80' } })).toBe(200);
  expect(await statusOf('/metrics', { headers: { host: 'other.example' } })).toBe(403);
  expect(await statusOf('/api/graph', { method: 'POST' })).toBe(405);
  expect(await statusOf('/', { headers: { 'content-length': 1 } }, 'x')).toBe(400);
  expect(await statusOf('/../../package.json')).toBe(404);
  expect(await statusOf(`/?${'x'.repeat(40_000)}`)).toBe(431);
  expect(await statusOf('/api/graph?context=none')).toBe(404);
  expect(await get('/api/trace?port=a&packet=upd')).toMatchObject({
    status: 400,
    body: expect.stringContaining('"udp"'),
  });
});

test('an address in use is a plain refusal', async () => {
  const { dataplane, server } = await serve();
  const again = serveHttp(dataplane, { address: server.address, log: dataplane.environment.log });
  await expect(again).rejects.toThrow(`cannot serve HTTP on ${server.address}`);
});

test('metrics have counters, drops and gauges, and an odd ID stays inside its label', async () => {
  const { inject, metrics } = await serve({ [ODD_ID]: 'fake', t: { exact: ['l4.dst'], entries: { 1: ['drop'] } } });
  await inject(ODD_ID, frameOf('udp'));
  const labels = 'context="default",object="<script>\\"\'\\\\n{}",kind="fake"';
  const lines = await metrics();
  expect(lines).toEqual(
    expect.arrayContaining([
      '# TYPE fwdplane_rx_packets_total counter',
      `fwdplane_rx_packets_total{${labels}} 1`,
      `fwdplane_tx_packets_total{${labels}} 0`,
      `fwdplane_drops_total{${labels},reason="no-output-port"} 1`,
      `fwdplane_port_up{${labels}} 1`,
      'fwdplane_entries{context="default",object="t",kind="exact"} 1',
    ]),
  );
  for (const line of lines)
    expect(line).toMatch(/^$|^# (HELP|TYPE) fwdplane_|^fwdplane_\w+(\{(\w+="([^"\\]|\\.)*",?)+\})? [\d.]+$/);
});

test('on-demand faces add no series, and what they counted stays when they go', async () => {
  const { apply, context, metrics } = await serve({});
  await apply(stockGraph({ listen: false }));
  const metric = async (name) =>
    Number(
      (await metrics()).find((line) => line.startsWith(`${name}{context="default",object="memory"`))?.split(' ')[1],
    );
  const engines = await Promise.all([1, 2, 3].map(() => Engine.connect({ transport: connectInProcess(context) })));
  await Promise.all(engines.map((engine, at) => engine.express(`/nowhere/${at}`)));
  expect([await metric('fwdplane_faces'), await metric('fwdplane_rx_interests_total')]).toEqual([3, 3]);
  expect((await metrics()).filter((line) => line.includes('kind="face"'))).toEqual([]);
  for (const engine of engines) engine.close();
  while ((await metric('fwdplane_faces')) > 0) await pause(10);
  expect(await metric('fwdplane_rx_interests_total')).toBe(3);
});

test('objects past the cap are counted, not listed', async () => {
  const { metrics } = await serve(
    Object.fromEntries(Array.from({ length: MOST_OBJECTS + 5 }, (_, n) => [`t${n}`, 'action'])),
  );
  const lines = await metrics();
  expect(lines.filter((line) => line.startsWith('fwdplane_entries{'))).toHaveLength(MOST_OBJECTS);
  expect(lines).toContain('fwdplane_metrics_omitted_objects 5');
});
