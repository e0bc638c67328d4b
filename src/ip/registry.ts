// The kinds that routers are made of. The stages are thin: forwarding.ts tells what they do.

import { defineAction } from '../kinds';
import type { Step, Verdict } from '../pipeline/action';
import { oneOf, reference, required } from '../syntax';
import { ipFit } from './fit';
import { deliver, forward, receive, refuse, send } from './forwarding';
import { ICMP_ERRORS } from './icmp-errors';
import { IpInterface, ipInterface } from './interface';
import { linuxRoutes } from './linux/linux-routes';
import { nextHop } from './next-hop';
import { foreseeForward, foreseeReceive, foreseeSend } from './paths';
import { ipReassemble, reassembly } from './reassembly';
import { Router, router } from './router';

const ipReceive = defineAction({
  word: 'ip-receive',
  about: 'Takes a frame in by an interface: checks it, and answers ARP and neighbour discovery.',
  short: 'interface',
  settings: { interface: required(reference, 'the interface') },
  drops: {
    'other-vlan': "its tag is not the interface's",
    'other-host': 'a frame for another MAC address, or a question about another IP address',
    'bad-checksum': 'in an IPv4 header, or in a packet for the router itself',
    martian: "it is from or to an address that no packet on a wire can have, or from the router's own",
    'bad-option': 'an IPv4 option with an impossible length',
    'source-routed': 'it has an IPv4 source route',
    'bad-neighbour-message': 'ARP or neighbour discovery that is malformed, or claims to be from the interface',
    'beyond-scope': 'it would leave its link with a link-local address',
  },
  compile({ interface: id }, compiler): Step {
    const link = compiler.resolve(id, IpInterface);
    compiler.foresee((course) => foreseeReceive(link, course));
    return (packet, run): Verdict => receive(link, packet, run);
  },
});

const ipDeliver = defineAction({
  word: 'ip-deliver',
  about: 'Hands a packet to the router itself, as the routes for its own addresses do.',
  short: 'to',
  settings: { to: required(reference, 'the router') },
  drops: {
    'no-listener':
      'it is for the router or for a group, and is no ping. The ordinary IPv6 multicast of hosts (MLD, router solicitations) ends here',
  },
  compile({ to }, compiler): Step {
    const target = compiler.resolve(to, Router);
    return (packet, run): Verdict => deliver(target, packet, run);
  },
});

const ipForward = defineAction({
  word: 'ip-forward',
  about: 'Turns back a packet that has no route, has no hops left or is too big. Counts one hop off any other.',
  drops: {
    'not-ip': 'only IPv4 and IPv6 are routed',
    'no-route': 'no action chose a next hop',
    'group-frame': 'a packet for one host came in a broadcast or multicast frame',
    'ttl-expired': 'its TTL or hop limit has run out',
  },
  conduct: { needs: { oneOf: ['ip-send'], otherwise: 'the packet never gets the MAC address of its next hop' } },
  compile(_, compiler): Step {
    compiler.foresee(foreseeForward);
    return forward;
  },
});

const ipSend = defineAction({
  word: 'ip-send',
  about: "Finds the next hop's MAC address, fragments if need be, and sends. No action runs after it.",
  drops: {
    'neighbour-limit': 'too many new addresses are asked for, or the table is full of neighbours in use',
  },
  conduct: { ends: () => true },
  compile(_, compiler): Step {
    compiler.foresee(foreseeSend);
    return send;
  },
});

const REJECTIONS = {
  prohibited: ICMP_ERRORS.prohibited,
  'no-route': ICMP_ERRORS.noRoute,
  'host-unreachable': ICMP_ERRORS.hostUnreachable,
  'port-unreachable': ICMP_ERRORS.portUnreachable,
} as const;

const ipReject = defineAction({
  word: 'ip-reject',
  about: 'Drops a packet that an interface took in, and answers with an ICMP error.',
  short: 'with',
  settings: { with: required(oneOf(...(Object.keys(REJECTIONS) as (keyof typeof REJECTIONS)[])), 'the error') },
  drops: { 'rejected-by-rule': 'a rule or a route says `ip-reject`' },
  conduct: { ends: () => true },
  compile(settings): Step {
    const error = REJECTIONS[settings.with];
    return (packet, run): Verdict => refuse(packet, run, 'rejected-by-rule', error);
  },
});

export const IP_KINDS = [
  router,
  ipInterface,
  reassembly,
  linuxRoutes,
  ipReceive,
  nextHop,
  ipDeliver,
  ipForward,
  ipSend,
  ipReject,
  ipReassemble,
  ipFit,
] as const;
