import { connect } from '../../src/client';
import { testDataplane } from '../support/dataplane';

export const graph = (objects) => ({ version: 1, objects });

/** A client of a new dataplane whose context has these objects. */
export async function clientWith(objects, options = {}) {
  const client = connect(testDataplane(options));
  await client.apply(graph(objects));
  return client;
}

/** Two ports and a routing table that sends 10.0.0.0/8 from `a` to `b`. */
export const ROUTER = {
  a: { fake: {}, input: [{ lookup: 'routes' }] },
  b: 'fake',
  routes: { prefix: 'ip.dst', entries: { '10.0.0.0/8': [{ transmit: 'b' }] } },
};

export async function count(client, id, name) {
  const [{ counters, drops, gauges }] = await client.counters(id);
  return Number(counters[name] ?? drops[name] ?? gauges[name] ?? 0);
}

export async function collect(stream, most = Number.POSITIVE_INFINITY) {
  const items = [];
  for await (const item of stream) if (items.push(item) === most) break;
  return items;
}

/** All that provisioning can change. */
export async function stateOf(client) {
  return { objects: await client.objects(), graph: (await client.export()).text };
}

export const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringContaining(message) });
