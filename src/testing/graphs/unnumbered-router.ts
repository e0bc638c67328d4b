import type { GraphFile } from '../../graph/syntax/types';

const ROUTER_MAC = '02:00:00:ff:ff:ff';

/** For layouts with no subnets. Its links have two ends, so it can answer every ARP request, and needs no address. */
export const UNNUMBERED_ROUTER: GraphFile = {
  version: 1,
  objects: {
    ethernet: {
      exact: 'eth.type',
      entries: { ip4: { lookup: 'ip' }, ip6: { lookup: 'ip' }, arp: { lookup: 'arp' } },
      default: 'drop',
    },
    ip: {
      flow: {},
      entries: [{ match: { 'ip.ttl': '0/0xfe' }, do: 'drop' }],
      default: [{ lookup: 'acl' }, { lookup: 'routes' }, { dec: 'ip.ttl' }, { set: { 'eth.src': ROUTER_MAC } }],
    },
    acl: { flow: {}, countHits: true },
    routes: { prefix: 'ip.dst', default: 'drop' },
    arp: {
      exact: 'payload+6:2',
      entries: {
        1: [
          { copy: { 'meta.next-hop-ip': 'arp.tpa' } },
          { copy: { 'eth.dst': 'eth.src', 'arp.tmac': 'arp.smac', 'arp.tpa': 'arp.spa', 'out.port': 'in.port' } },
          { copy: { 'arp.spa': 'meta.next-hop-ip' } },
          { set: { 'payload+6:2': 2, 'arp.smac': ROUTER_MAC, 'eth.src': ROUTER_MAC } },
        ],
      },
      default: 'drop',
    },
  },
};
