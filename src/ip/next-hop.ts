import { invalid } from '../core/errors';
import { defineAction } from '../kinds';
import { Header } from '../packet/frame';
import { type Step, Verdict } from '../pipeline/action';
import { flag, ip, list, mapping, optional, reference, required, whole } from '../syntax';
import { formatIp } from '../text/addresses';
import { AddressSize, isUnicast } from './address';
import { familyOf } from './datagrams/datagram';
import { doubtGateway } from './gateway-doubt';
import { IpInterface, NextHop } from './interface';
import { Multipath } from './multipath';
import { foreseeMultipath, foreseeNextHop } from './paths';

const MOST_HOPS = 256;

const HOP = mapping(
  {
    interface: required(reference, 'the interface to leave by'),
    via: optional(ip, 'the gateway; without one, the destination is itself on that link'),
    weight: optional(whole(1, 65_535), 'its share of the flows, in a list of several', 1),
    anyFamily: optional(flag, 'an IPv6 gateway takes IPv4 packets too (RFC 8950)', false),
  },
  { short: 'interface' },
);

const HOPS = list(HOP);

/** A list of one is written as its item, and the reference shows the keys of an item. */
const ONE_OR_MORE: typeof HOPS & Pick<typeof HOP, 'settings'> = {
  ...HOPS,
  settings: HOP.settings,
  read(node, reader) {
    const hops = HOPS.read(node, reader);
    for (const { interface: id, via } of hops) if (via !== undefined) doubtGateway(reader, id, via);
    return hops;
  },
  write: (hops, kinds) => (hops.length === 1 ? HOP.write(hops[0], kinds) : HOPS.write(hops, kinds)),
};

export const nextHop = defineAction({
  word: 'next-hop',
  about:
    'Chooses the way out: `{ interface: INTERFACE, via: GATEWAY }`, or a list of them to spread flows over those that are alive.',
  settings: ONE_OR_MORE,
  compile(hops, compiler): Step {
    if (hops.length === 0 || hops.length > MOST_HOPS)
      throw invalid(`there are ${hops.length} next hops; give 1 to ${MOST_HOPS}`);
    const paths = hops.map(({ interface: id, via, weight }) => {
      if (via !== undefined && !isUnicast(via)) throw invalid(`${formatIp(via)} cannot be the address of a gateway`);
      return { hop: new NextHop(compiler.resolve(id, IpInterface), via), weight };
    });
    for (const { hop } of paths) hop.way = compiler.wayTo(hop.link);
    // In a table, ::/0 covers the IPv4 addresses too.
    const ip6Only = hops.every(({ via, anyFamily }) => via?.length === AddressSize.Ip6 && !anyFamily);
    const multipath = paths.length > 1 ? new Multipath(paths) : undefined;
    const [{ hop: only }] = paths;
    compiler.foresee((course) => {
      if (ip6Only && !course.sketch.ip6) return Verdict.Continue;
      return multipath === undefined ? foreseeNextHop(only, course) : foreseeMultipath(multipath, course);
    });
    return (packet, run): Verdict => {
      if (ip6Only && familyOf(packet) !== Header.Ip6) return Verdict.Continue;
      const hop = multipath === undefined ? only : multipath.choose(packet, run.dry);
      if (hop.way !== undefined) hop.way.packets++;
      packet.nextHop = hop;
      packet.outputPort = hop.link.port.nid;
      return Verdict.Continue;
    };
  },
});
