import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { serveHttp } from '../../src/console';
import { connectInProcess } from '../../src/forwarder/faces/in-process';
import { parseGraph } from '../../src/graph/load';
import { stockGraph } from '../../src/graph/stock';
import { Engine } from '../../src/ndn/engine/engine';
import { Data } from '../../src/ndn/packet/data';
import { Pipeline } from '../../src/pipeline/pipeline';
import { MOST_OBJECTS } from '../../src/server/http/metrics';
import { frameOf } from '../support/captures';
import { ODD_ID } from '../support/command';
import { LAB, labContext } from '../support/lab';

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
  expect(await statusOf('/api/graph', { headers: { 'sec-fetch-site': 'cross-site' } })).toBe(403);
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

/** The stock graph and the NAT router, on ports that need no device, and a few kinds that neither has. */
async function serveManyKinds() {
  const served = await serve({
    sw: { switch: { ports: { one: 1 } } },
    one: 'cpu',
    bond: { aggregate: {} },
    whole: 'reassembly',
    banned: { set: 'ip.src' },
  });
  await served.apply(stockGraph({ listen: false }));
  const nat = readFileSync('examples/routing/nat.yaml', 'utf8').replace(/kernel: \w+/g, 'fake: {}');
  await served.apply(parseGraph(nat).graph);
  return served;
}

const seriesIn = (lines: string[]) => lines.filter((line) => /^\w/.test(line)).map((line) => line.replace(/ \S+$/, ''));

test('every metric has the help of its definition, and traffic adds no series', async () => {
  const { inject, metrics } = await serveManyKinds();
  const before = await metrics();
  expect(before).toContain('# HELP fwdplane_learned entries that traffic made.');
  expect(before.filter((line) => line.includes('does not say'))).toEqual([]);
  for (const packet of ['udp', 'arp', 'eth.dst=ff:ff:ff:ff:ff:ff ip.dst=10.0.1.1 ip.ttl=1 tcp', 'mpls udp']) {
    for (const port of ['eth1', 'eth2', 'one']) await inject(port, frameOf(packet));
  }
  const after = await metrics();
  expect(after.filter((line) => /^fwdplane_drops_total.* [1-9]/.test(line)).length).toBeGreaterThan(2);
  expect(seriesIn(after)).toEqual(seriesIn(before));
});

test('the queries of the Grafana dashboard name series and labels that a server has before any packet', async () => {
  const { get, metrics } = await serveManyKinds();
  const series = seriesIn(await metrics());
  const { panels, templating } = JSON.parse((await get('/grafana.json')).body);
  const queries = [
    ...panels.flatMap(({ targets = [] }) => targets),
    ...templating.list.filter(({ type }) => type === 'query').map(({ query }) => ({ expr: query })),
  ];
  expect(queries.length).toBeGreaterThan(20);
  for (const { expr, legendFormat = '' } of queries) {
    const names = expr.match(/fwdplane_\w+/g);
    const used = `${expr} ${legendFormat}`.matchAll(/(\w+)(?:=~|!=)|\{\{(\w+)|by \((\w+)/g);
    // Prometheus adds `instance`.
    const labels = [...used].map(([, ...words]) => words.find(Boolean)).filter((label) => label !== 'instance');
    for (const name of names) {
      const found = series.find((line) => line.split('{')[0] === name);
      expect([name, found && labels.filter((label) => !found.includes(`${label}="`))]).toEqual([name, []]);
    }
  }
});

test('a search finds entries by any of their words, and says where it stopped', async () => {
  const entries = Object.fromEntries(Array.from({ length: 600 }, (_, port) => [port, ['drop']]));
  const { get } = await serve({ ...LAB.objects, big: { exact: ['l4.dst'], entries } });
  const ask = async (path) => JSON.parse((await get(`/api/${path}`)).body);
  const keys = ({ entries }) => entries.map(({ key }) => key);
  const found = async (text) =>
    (await ask(`search?text=${text}`)).tables.map((table) => [table.id, keys(table), table.more]);
  expect(await found('TRANSMIT+10.0')).toEqual([['routes', ['ip.dst=10.0.0.0/8'], false]]);
  expect(await found('=599')).toEqual([['big', ['l4.dst=599'], false]]);
  expect(await found('drop')).toEqual([['big', expect.any(Array), true]]);
  expect(keys(await ask('entries?table=big&text=%3D59'))).toHaveLength(11);
});

test("a port's actions are told in the graph's words", async () => {
  const { get, context } = await serve();
  const { body } = await get(`/api/actions?nid=${context.objects.get('a').nid}`);
  expect(JSON.parse(body)).toEqual({ inputs: ['lookup: routes'], outputs: [] });
});

test('a catch tells the way of the drop that was asked for, without its bytes, and then stops tracing', async () => {
  const { get, inject, context } = await serve();
  const pipeline = context.services.get(Pipeline);
  const caught = get('/api/drop?object=a&reason=drop-action');
  while (pipeline.observers === undefined) await pause(5);
  expect((await get('/api/drop')).status).toBe(503);
  await inject('b', frameOf('udp'));
  await inject('a', frameOf('ip.dst=10.0.0.1 udp'));
  await inject('a', frameOf('ip.dst=11.0.0.1 udp'));
  const trace = JSON.parse((await caught).body);
  expect(trace.verdict).toBe('dropped at a: drop-action, after no match in routes');
  expect([trace.packet, trace.frame]).toEqual([expect.stringContaining('ip.dst=11.0.0.1'), undefined]);
  expect(pipeline.observers).toBeUndefined();
});

test('an Interest and its Data count on the arrows of the stock graph, with a listener for its faces', async () => {
  const { apply, context, get } = await serve({});
  await apply(stockGraph({ listen: false }));
  const [producer, consumer] = await Promise.all(
    [1, 2].map(() => Engine.connect({ transport: connectInProcess(context) })),
  );
  await producer.serve('/a', ({ name }) => Data.make(name, 'x'));
  const passed = async () => {
    const { edges } = JSON.parse((await get('/api/graph')).body);
    const to = context.objects.get('memory').nid;
    return ['fib', 'pit', 'cs'].map(
      (id) => edges.find((edge) => edge.from === context.objects.get(id).nid && edge.to === to)?.packets ?? 0,
    );
  };
  const before = await passed();
  for (let i = 0; i < 3; i++) await consumer.fetch('/a/1');
  expect((await passed()).map((packets, at) => packets - before[at])).toEqual([1, 1, 2]);
  for (const engine of [producer, consumer]) engine.close();
});
