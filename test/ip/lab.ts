//   host A ---- a [ lan   core   wan ] b ---- host B, and the gateways
//   10.0.1.2        10.0.1.1     10.0.2.1     10.0.2.2        (and 2001:db8:N::M alike)
import { connect } from '../../src/client';
import { VirtualClock } from '../../src/core/virtual-clock';
import { Pipeline } from '../../src/pipeline/pipeline';
import { testContext } from '../support/dataplane';
import { eth } from './wire';

export const MAC = {
  lan: '02:00:00:00:01:01',
  wan: '02:00:00:00:02:01',
  A: '02:00:00:00:01:02',
  B: '02:00:00:00:02:02',
};
export const IP4 = {
  lan: '10.0.1.1',
  wan: '10.0.2.1',
  A: '10.0.1.2',
  B: '10.0.2.2',
  far: '203.0.113.9',
  on: (n) => `10.0.${2 + (n >> 8)}.${n & 255}`,
};
export const IP6 = {
  lan: '2001:db8:1::1',
  wan: '2001:db8:2::1',
  A: '2001:db8:1::2',
  B: '2001:db8:2::2',
  far: '2001:db8:ff::9',
  on: (n) => `2001:db8:2::${n.toString(16)}`,
};
export const FAMILIES = [
  { family: 'IPv4', ...IP4, asker: IP4.wan, header: 20 },
  { family: 'IPv6', ...IP6, asker: 'fe80::ff:fe00:201', header: 40 },
];

export const STAGES = [{ lookup: 'routes' }, 'ip-forward', 'ip-send'];
export const fromA = (packet) => eth(MAC.lan, MAC.A, packet);
export const toA = (packet) => eth(MAC.A, MAC.lan, packet);
export const toB = (packet) => eth(MAC.B, MAC.wan, packet);
const known = (host) => [IP4, IP6].map((family) => ({ ip: family[host], mac: MAC[host] }));

/** Hosts A and B are permanent neighbours, but B is not with `learn`. */
export function routerObjects({ lan = {}, wan = {}, core = {}, routes = {}, learn = false, ...others } = {}) {
  return {
    a: { fake: {}, input: [{ 'ip-receive': 'lan' }, ...STAGES] },
    b: { fake: {}, input: [{ 'ip-receive': 'wan' }, ...STAGES] },
    lan: {
      interface: { router: 'core', port: 'a', mac: MAC.lan, addresses: ['10.0.1.1/24', '2001:db8:1::1/64'], ...lan },
      entries: known('A'),
    },
    wan: {
      interface: { router: 'core', port: 'b', mac: MAC.wan, addresses: ['10.0.2.1/24', '2001:db8:2::1/64'], ...wan },
      entries: learn ? [] : known('B'),
    },
    core: { router: { routes: 'routes', ...core } },
    routes: { prefix: ['ip.dst'], entries: routes },
    ...others,
  };
}

export async function routerLab(options = {}, objects = routerObjects(options)) {
  const clock = new VirtualClock();
  const { dataplane, context, counters } = await testContext({ clock });
  const client = connect(dataplane);
  await client.apply({ version: 1, objects });
  let sent = {};
  context.services.get(Pipeline).observe({
    depart({ id }, { bytes, start, end }) {
      sent[id] ??= [];
      sent[id].push(Buffer.from(bytes.subarray(start, end)));
    },
  });
  /** The frames that leave because of `cause`, by port. */
  function during(cause) {
    sent = {};
    context.batch.run(cause);
    return sent;
  }
  return {
    client,
    clock,
    context,
    counters,
    during,
    send: (port, ...frames) =>
      during(() => {
        for (const frame of frames) context.objects.get(port).receive(Buffer.from(frame), 0, frame.length);
      }),
    wait(ms) {
      sent = {};
      clock.advance(ms);
      return sent;
    },
    exported: async () => JSON.parse((await client.export({ json: true })).text).objects,
    drops: async (id) => (await counters(id)).drops,
    async entries(table) {
      const all = [];
      for await (const entry of client.entries(table)) all.push(entry);
      return all;
    },
  };
}
