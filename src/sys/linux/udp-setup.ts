import type { DatagramOptions, MulticastOptions } from '../datagram-socket';
import { Sockaddr, SocketAddress } from '../socket-address';
import { SystemError } from '../system-error';
import { check, libc } from './libc';
import { findLink, listAddresses } from './links';
import { enlargeBuffers, SocketOption, SocketType, setOption, tryOption, withSocket } from './sockets';

export const IP_OPTIONS = {
  4: { domain: Sockaddr.Inet, level: 0, mtuDiscovery: 10, errors: 11, packetInfo: 8 },
  6: { domain: Sockaddr.Inet6, level: 41, mtuDiscovery: 23, errors: 25, packetInfo: 49 },
} as const;
const GROUP_OPTIONS = {
  4: { device: 32, loop: 34, join: 35, allGroups: 49 },
  6: { device: 17, loop: 19, join: 20, allGroups: 29 },
} as const;
const IPV6_ONLY = 26;
/** IP_PMTUDISC_DONT: a datagram too long for the path is fragmented, not lost. */
const ALLOW_FRAGMENTS = 0;
/** Ports that no peer sends from: discard, and failing that echo. */
const SILENT_PORTS = [9, 7];

/** A bound, non-blocking UDP socket. */
export function openUdp({ local, remote, reuseAddress, multicast }: DatagramOptions): number {
  return withSocket(IP_OPTIONS[local.family].domain, SocketType.Datagram, (fd) => {
    prepare(fd, local, reuseAddress === true);
    if (multicast === undefined) bind(fd, local);
    else bindAndJoin(fd, local, multicast);
    if (remote !== undefined) connect(fd, remote);
    return fd;
  });
}

/**
 * Another socket at the address of `first`, which sends to `remote` and receives nothing: it is connected to a port of
 * that host that nothing comes from. The address is open to sharing only for the moment of binding.
 */
export function openSecondSender(
  first: number,
  local: SocketAddress,
  remote: SocketAddress,
): number | 'refused' | 'no-route' {
  const share = (on: number): boolean => tryOption(first, SocketOption.Level, SocketOption.ReuseAddress, on);
  const silent = remote.withPort(SILENT_PORTS[remote.port === SILENT_PORTS[0] ? 1 : 0]);
  share(1);
  try {
    return withSocket(IP_OPTIONS[local.family].domain, SocketType.Datagram, (fd) => {
      // Descriptors are given lowest first. The upper half is left for what cannot be done without.
      if (fd > libc.descriptorLimit() / 2) throw new Error('descriptors are scarce');
      prepare(fd, local, true);
      bind(fd, local);
      connect(fd, silent);
      return fd;
    });
  } catch (error) {
    return error instanceof SystemError && error.syscall === 'connect' ? 'no-route' : 'refused';
  } finally {
    share(0);
  }
}

export function localAddressOf(fd: number): SocketAddress {
  const address = new SocketAddress();
  libc.getsockname(fd, address.words, Int32Array.of(Sockaddr.Size));
  return address;
}

/** The address, with port 0, that the host's routes give a datagram for `remote`. Undefined if there is no route. */
export function sourceAddressFor(remote: SocketAddress): SocketAddress | undefined {
  return probe(remote, connect)?.withPort(0);
}

export function isLocalAddress(address: SocketAddress): boolean {
  return probe(address.withPort(0), bind) !== undefined;
}

/** Where a socket is after `step`; undefined if Linux refuses it. */
function probe(address: SocketAddress, step: typeof bind): SocketAddress | undefined {
  try {
    return withSocket(IP_OPTIONS[address.family].domain, SocketType.Datagram, (fd) => {
      step(fd, address);
      const local = localAddressOf(fd);
      libc.close(fd);
      return local;
    });
  } catch {
    return undefined;
  }
}

function prepare(fd: number, local: SocketAddress, reuseAddress: boolean): void {
  const { level, mtuDiscovery, errors, packetInfo } = IP_OPTIONS[local.family];
  enlargeBuffers(fd);
  if (reuseAddress) setOption(fd, SocketOption.Level, SocketOption.ReuseAddress, 1);
  if (local.family === 6) setOption(fd, level, IPV6_ONLY, 1);
  setOption(fd, level, mtuDiscovery, ALLOW_FRAGMENTS);
  // Without it Linux hides ICMP errors, and says that a datagram was sent when the device's queue refused it.
  setOption(fd, level, errors, 1);
  if (local.isWildcard) setOption(fd, level, packetInfo, 1);
}

function bind(fd: number, local: SocketAddress): void {
  check('bind', libc.bind(fd, local.words, Sockaddr.Size));
}

function connect(fd: number, remote: SocketAddress): void {
  check('connect', libc.connect(fd, remote.words, Sockaddr.Size));
}

function bindAndJoin(fd: number, local: SocketAddress, { group, device, loop }: MulticastOptions): void {
  const { level } = IP_OPTIONS[group.family];
  const options = GROUP_OPTIONS[group.family];
  const index = Int32Array.of(device === undefined ? group.zone : indexOfDevice(device));
  // An IPv6 membership does not tell devices apart: only a socket that is bound to one does.
  if (index[0] !== 0 && group.family === 6) tryOption(fd, SocketOption.Level, SocketOption.BindToIndex, index);
  bind(fd, local.onDevice(index[0]));
  // struct ip_mreqn is the group, a local address and the device; struct ipv6_mreq lacks the address.
  const request = Buffer.concat([group.ipBytes, Buffer.alloc(group.family === 4 ? 4 : 0), Buffer.from(index.buffer)]);
  setOption(fd, level, options.join, request);
  setOption(fd, level, options.device, group.family === 4 ? request : index);
  setOption(fd, level, options.loop, loop ? 1 : 0);
  // Or it would also get the groups that other sockets joined, on any device.
  tryOption(fd, level, options.allGroups, 0);
}

function indexOfDevice(nameOrIp: string): number {
  const ip = SocketAddress.of(nameOrIp, 0);
  const found = ip ? listAddresses().find(({ address }) => ip.matchesHost(address)) : findLink(nameOrIp);
  if (found === undefined) throw new SystemError('ENODEV', 'multicast', 'no device has this name or address');
  return found.index;
}
