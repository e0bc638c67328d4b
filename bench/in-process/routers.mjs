// Workloads for the graphs of examples/routing: the dual-stack router, and the gateway with its NAT.
import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { udp6Frame, udpFrame } from '../support/frames.mjs';
import * as api from '../support/requests.mjs';
import { IPV4, NEXT_HOPS, RouteSet } from '../support/routes.mjs';
import { INPUT, OUTPUTS } from './workloads.mjs';

const INPUT_MAC = 0x02_00_00_00_00_01;
const macText = (mac) => mac.toString(16).padStart(12, '0').match(/../g).join(':');
const gatewayMac = (nextHop) => 0x02_aa_00_00_00_00 + nextHop;
const ownMac = (port) => 0x02_bb_00_00_00_00 + port;

/** `count` routes of one family, over 64 gateways on four links. */
export function ipRouter(count, family) {
  const set = new RouteSet(count, family);
  const portOf = (nextHop) => nextHop % OUTPUTS.length;
  // In ranges that no route of the set covers.
  const gateways = (nextHop) => [`240.0.${portOf(nextHop)}.${nextHop + 2}`, `fd00:${portOf(nextHop)}::${nextHop + 2}`];
  const link = (port, index, mac) => {
    const addresses = [`240.0.${index}.1/24`, `fd00:${index}::1/64`];
    const hops = Array.from({ length: NEXT_HOPS }, (_, hop) => hop).filter((hop) => portOf(hop) === index);
    const entries = hops.flatMap((hop) => gateways(hop).map((ip) => ({ ip, mac: macText(gatewayMac(hop)) })));
    return [`link${index}`, { interface: { router: 'core', port, addresses, mac: macText(mac) }, entries }];
  };
  const actionsOf = (hop) => [
    api.open('next-hop', { interface: `link${portOf(hop)}`, via: gateways(hop)[family === IPV4 ? 0 : 1] }),
  ];
  const frameTo = (address, fields) =>
    family === IPV4 ? udpFrame({ ipDst: address, ...fields }) : udp6Frame(address, fields);
  return {
    count,
    objects: {
      [INPUT]: { input: [{ 'ip-receive': `link${OUTPUTS.length}` }, { lookup: api.TABLE }, 'ip-forward', 'ip-send'] },
      core: { router: { routes: api.TABLE } },
      [api.TABLE]: { prefix: ['ip.dst'] },
      ...Object.fromEntries([
        ...OUTPUTS.map((port, i) => link(port, i, ownMac(i))),
        link(INPUT, OUTPUTS.length, INPUT_MAC),
      ]),
    },
    requests: [...api.addEntries(count, set.encoder([], actionsOf))],
    packetAt(index) {
      const { address, nextHop } = set.routableAt(index);
      const macs = { macDst: gatewayMac(nextHop), macSrc: ownMac(portOf(nextHop)) };
      return { received: frameTo(address), sent: frameTo(address, { ttl: 63, ...macs }), port: portOf(nextHop) };
    },
  };
}

/** The graph of nat.yaml, with `count` UDP connections that have had an answer. The packets go out. */
export function nat(count) {
  const { objects } = load(readFileSync(new URL('../../examples/routing/nat.yaml', import.meta.url), 'utf8'));
  for (const port of [objects.eth1, objects.eth2]) delete port.kernel;
  objects.connections = { connections: { capacity: count } };
  objects.lan.interface.mac = macText(INPUT_MAC);
  objects.lan.entries = [{ ip: '10.0.1.2', mac: macText(gatewayMac(1)) }];
  objects.wan.interface.mac = macText(ownMac(0));
  objects.wan.entries = [{ ip: '10.0.2.2', mac: macText(gatewayMac(0)) }];
  const [inside, outside] = [0x0a_00_01_02, 0x0a_00_02_01];
  const flowAt = (index) => ({
    ipDst: 0x40_00_00_00 + 977 * index,
    portSrc: 1024 + (index % 60_000),
    udpChecksum: true,
  });
  return {
    count,
    input: 'eth1',
    outputs: ['eth2'],
    objects,
    requests: [],
    packetAt: (index) => ({
      received: udpFrame({ ...flowAt(index), ipSrc: inside }),
      sent: udpFrame({ ...flowAt(index), ipSrc: outside, ttl: 63, macDst: gatewayMac(0), macSrc: ownMac(0) }),
      port: 0,
    }),
    answerAt(index) {
      const { ipDst, portSrc } = flowAt(index);
      return udpFrame({ macDst: ownMac(0), ipSrc: ipDst, ipDst: outside, portSrc: 5000, portDst: portSrc });
    },
  };
}
