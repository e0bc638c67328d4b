import { join } from 'node:path';

/** Peers of these listeners read all that they are sent, so both ends must agree on every packet. */
export const ORDERLY = ['unix', 'tcp', 'udp'];
/** Peers of these vanish with packets on their way. */
export const ABRUPT = ['abrupt-unix', 'abrupt-tcp', 'abrupt-udp', 'abrupt-ws'];

/** The stages of the stock NDN forwarder, and a learning router between two tunnels whose far end is `hostPort`. */
export function soakGraph(folder, name, hostPort) {
  const listener = (uri, rest) => ({ listener: { uri, ...rest }, input: [{ lookup: 'ndn' }] });
  const tunnel = { local: '127.0.0.1:0', remote: `127.0.0.1:${hostPort}` };
  return {
    version: 1,
    objects: {
      ndn: {
        exact: ['ndn.type'],
        entries: {
          interest: [
            'ndn-admit',
            { lookup: 'acl' },
            { 'pit-insert': 'pit' },
            { 'cs-lookup': 'cs' },
            { 'fib-forward': 'fib' },
          ],
          data: ['ndn-admit', { 'pit-match': 'pit' }, { 'cs-insert': 'cs' }, { 'pit-satisfy': 'pit' }],
          nack: [{ 'pit-nack': 'pit' }],
        },
      },
      acl: { prefix: ['ndn.name'] },
      pit: { pit: { deadNonces: 'dnl' } },
      cs: { cs: { capacity: 4096 } },
      fib: { fib: {} },
      rib: { rib: { fib: 'fib' } },
      dnl: { deadNonces: { lifetimeMs: 1000 } },
      management: { management: { pit: 'pit', cs: 'cs', fib: 'fib', rib: 'rib' }, input: [{ lookup: 'ndn' }] },
      unix: listener(`unix://${join(folder, `${name}.sock`)}`),
      tcp: listener('tcp4://127.0.0.1:0'),
      udp: listener('udp4://127.0.0.1:0', { idleTimeoutMs: 2000 }),
      'abrupt-unix': listener(`unix://${join(folder, `${name}-abrupt.sock`)}`),
      'abrupt-tcp': listener('tcp4://127.0.0.1:0'),
      'abrupt-udp': listener('udp4://127.0.0.1:0', { idleTimeoutMs: 2000, maxFaces: 8 }),
      'abrupt-ws': listener('ws://127.0.0.1:0'),

      a: { tunnel, input: [{ learn: 'macs' }, { lookup: 'routes' }, { dec: 'ip.ttl' }] },
      b: { tunnel },
      macs: { bridge: { timeoutSeconds: 1 } },
      routes: { prefix: ['ip.dst'], entries: { '10.0.0.0/16': [{ transmit: 'b' }], '10.1.0.0/16': ['drop'] } },
    },
  };
}

/** Applies the graph, and resolves to the real address of each listener and tunnel. */
export async function provision(client, graph) {
  await client.apply(graph);
  return Object.fromEntries((await client.objects()).map(({ id, details }) => [id, details.uri ?? details.local]));
}
