// The kinds that firewalls, NATs and load balancers are made of. They are thin: tracking.ts tells what they do.

import { invalid } from '../../core/errors';
import { defineAction } from '../../kinds';
import { Header } from '../../packet/frame';
import type { Packet } from '../../packet/packet';
import { type Compiler, type Step, Verdict } from '../../pipeline/action';
import { WeightedChoice } from '../../pipeline/weighted-choice';
import { flag, ip, list, map, optional, reference, required, whole } from '../../syntax';
import { formatIp } from '../../text/addresses';
import { type Address, AddressSize, isUnicast } from '../address';
import { familyOf } from '../datagrams/datagram';
import { nextHopOf } from '../interface';
import { ConnectionTable, connections } from './connection-table';
import { type Endpoint, endpoint, portRange } from './endpoint';
import { foreseeCommit, foreseeTrack } from './paths';
import { translate } from './stateless';
import { commit, isFirst, redirect, track } from './tracking';
import { addressIn, addressSizeIn, End, hashOfSource, portIn } from './tuple';

function checkUnicast(address: Address): Address {
  if (isUnicast(address)) return address;
  throw invalid(`${formatIp(address)} is not the address of a host`);
}

const trackAction = defineAction({
  word: 'track',
  about: "Finds the packet's connection, sets `ct.state`, and gives it the connection's destination.",
  short: 'in',
  settings: { in: required(reference, 'a `connections` table') },
  conduct: { needs: { oneOf: ['track-commit', 'snat'], otherwise: 'no connection is ever remembered' } },
  compile(settings, compiler): Step {
    const table = compiler.resolve(settings.in, ConnectionTable);
    compiler.foresee((course) => foreseeTrack(table, course));
    return (packet, run): Verdict => track(table, packet, run);
  },
});

const trackCommit = defineAction({
  word: 'track-commit',
  about: "Remembers a new connection, and gives the packet the connection's source.",
  drops: {
    'connection-limit': 'the table is full of connections that are open',
    'no-free-port': 'the answers of this connection could not be told from those of another',
    'not-as-tracked': 'since `track`, an action has added or removed an IP header',
  },
  compile(_, compiler): Step {
    compiler.foresee(foreseeCommit);
    return (packet, run): Verdict => commit(packet, run);
  },
});

/** Sends new connections to one of `targets`, of their own family. With none of it, they stay as they are. */
function redirecting(targets: readonly (readonly [Endpoint, number])[], byHost: boolean, compiler: Compiler): Step {
  // No first packet takes a path.
  compiler.foresee(() => Verdict.Continue);
  for (const [{ address }] of targets) checkUnicast(address);
  const [ip4, ip6] = [AddressSize.Ip4, AddressSize.Ip6].map((size) => {
    const own = targets.filter(([{ address }, weight]) => address.length === size && weight > 0);
    return { own, choice: new WeightedChoice(own.map(([, weight]) => ({ weight, port: undefined }))) };
  });
  return (packet, run): Verdict => {
    const { tracking } = packet;
    if (!isFirst(tracking) || tracking.redirected) return Verdict.Continue;
    const { arrived } = tracking;
    const { own, choice } = addressSizeIn(arrived) === AddressSize.Ip4 ? ip4 : ip6;
    if (own.length === 0) return Verdict.Continue;
    const hash = hashOfSource(arrived, byHost ? 0 : portIn(arrived, End.Source));
    return redirect(packet, own[choice.choose(hash)][0], run);
  };
}

const dnat = defineAction({
  word: 'dnat',
  about: 'Sends a new connection to another host or port. It belongs between `track` and the routes.',
  short: 'to',
  settings: { to: required(endpoint, 'such as `10.0.1.2` or `10.0.1.2:8080`') },
  compile: ({ to }, compiler): Step => redirecting([[to, 1]], true, compiler),
});

const balance = defineAction({
  word: 'balance',
  about: 'As `dnat`, to one of several backends. A connection stays with its backend when they change.',
  settings: {
    backends: required(map(endpoint, whole(0, 65_535)), 'each with its weight; at 0 it gets no new connections'),
    sticky: optional(flag, 'whether all connections of one host go to one backend', false),
  },
  compile({ backends, sticky }, compiler): Step {
    if (backends.size === 0) throw invalid('`backends` is empty');
    return redirecting([...backends], sticky, compiler);
  },
});

/** Masquerading. IPv6 has addresses enough, so it is translated only to an address that is given. */
function addressOfWayOut(packet: Packet): Address | undefined {
  return nextHopOf(packet)?.link.sourceFor(addressIn(packet.tracking.leaves, End.Destination));
}

const snat = defineAction({
  word: 'snat',
  about: 'As `track-commit`, and a new connection gets another source. It belongs after the routes and the rules.',
  short: 'to',
  settings: {
    to: optional(
      list(ip),
      "addresses, of which a host always gets the same; by default the way out's own, for IPv4",
      [],
    ),
    ports: optional(portRange, "such as `20000-29999`; by default any, and the host's own if it is free"),
  },
  drops: {
    'not-tracked': 'it has no connection, and would have left with its private address',
    'no-nat-address': 'there is no `to`, and no interface with an IPv4 address that it leaves by',
  },
  compile({ to, ports }, compiler): Step {
    compiler.foresee(foreseeCommit);
    const [ip4, ip6] = [AddressSize.Ip4, AddressSize.Ip6].map((size) =>
      to.map(checkUnicast).filter(({ length }) => length === size),
    );
    return (packet, run): Verdict => {
      const { tracking } = packet;
      const family = familyOf(packet);
      const pool = family === Header.Ip4 ? ip4 : ip6;
      const translates =
        family === Header.Ip4 ? to.length === 0 || pool.length > 0 : family === Header.Ip6 && pool.length > 0;
      if (translates && !tracking.hasConnection) return run.drop('not-tracked');
      if (!translates || !isFirst(tracking)) return commit(packet, run);
      const source = pool.length > 0 ? pool[hashOfSource(tracking.arrived, 0) % pool.length] : addressOfWayOut(packet);
      if (source?.length !== addressSizeIn(tracking.arrived))
        return run.drop(source ? 'not-as-tracked' : 'no-nat-address');
      return commit(packet, run, source, ports);
    };
  },
});

export const CONNTRACK_KINDS = [connections, trackAction, trackCommit, dnat, balance, snat, translate] as const;
