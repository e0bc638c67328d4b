// A router with Linux behind its interfaces, for `describeWithHosts`.
//
//   host A ---- eth1 [ lan   core   wan ] eth2 ---- host B
//                       |            |
//                      TAP   Linux  TAP
import { connect } from '../../src/client';
import { Host, sh } from '../ports/hosts';
import { testContext } from '../support/dataplane';
import { until } from '../support/ndn-peer';
import { STAGES } from './lab';

export function side(name, n, rest = {}) {
  return {
    [`eth${n}`]: { kernel: `eth${n}`, input: [{ 'ip-receive': name }, ...STAGES] },
    [`tap${n}`]: { tap: name, input: [{ transmit: `eth${n}` }] },
    [name]: {
      interface: {
        router: 'core',
        port: `eth${n}`,
        host: `tap${n}`,
        addresses: [`10.0.${n}.1/24`, `2001:db8:${n}::1/64`],
        ...rest,
      },
    },
  };
}
const OBJECTS = {
  core: { router: { routes: 'routes' } },
  routes: { prefix: ['ip.dst'] },
  linux: { 'linux-routes': 'core' },
  ...side('lan', 1),
  ...side('wan', 2),
};

export async function start() {
  sh('echo 0 > /proc/sys/net/ipv6/conf/default/disable_ipv6; echo 0 > /proc/sys/net/ipv4/ip_forward');
  const [a, b] = [1, 2].map((n) => {
    const host = Host.on(`eth${n}`, `10.0.${n}.2/24`).configure('eth0', `2001:db8:${n}::2/64`);
    host.sh(`ip route add default via 10.0.${n}.1; ip route add default via 2001:db8:${n}::1`);
    return host;
  });
  const { dataplane, counters } = await testContext();
  const client = connect(dataplane);
  await client.apply({ version: 1, objects: OBJECTS });
  await until(() => ['lan', 'wan'].every((name) => sh(`ip link show ${name}`).includes('LOWER_UP')));
  async function routeOf(prefix) {
    for await (const { match, do: actions } of client.entries('routes')) if (match['ip.dst'] === prefix) return actions;
  }
  /** Runs `commands`, and waits for the route to become `actions`. */
  async function after(commands, prefix, actions) {
    sh(commands);
    await until(async () => JSON.stringify(await routeOf(prefix)) === JSON.stringify(actions)).catch(() => {});
    expect(await routeOf(prefix)).toEqual(actions);
  }
  return { a, b, client, counters, after };
}
