import { type DatagramOptions, findDevice, type MulticastOptions } from '../datagram-socket';
import { Sockaddr, SocketAddress } from '../socket-address';
import { check, libc } from './libc';
import { enlargeBuffers, SocketOption, SocketType, setOption, tryOption, withSocket } from './sockets';

const OPTIONS = {
  4: { domain: Sockaddr.Inet, level: 0, mtuDiscovery: 10, device: 32, loop: 34, join: 35, allGroups: 49 },
  6: { domain: Sockaddr.Inet6, level: 41, mtuDiscovery: 23, device: 17, loop: 19, join: 20, allGroups: 29 },
} as const;
const IPV6_ONLY = 26;
/** IP_PMTUDISC_DONT: a datagram too long for the path is fragmented, not lost. */
const ALLOW_FRAGMENTS = 0;

/** A bound, non-blocking UDP socket. */
export function openUdp({ local, remote, reuseAddress, multicast }: DatagramOptions): number {
  const { domain, level, mtuDiscovery } = OPTIONS[local.family];
  return withSocket(domain, SocketType.Datagram, (fd) => {
    enlargeBuffers(fd);
    if (reuseAddress) setOption(fd, SocketOption.Level, SocketOption.ReuseAddress, 1);
    if (local.family === 6) setOption(fd, level, IPV6_ONLY, 1);
    setOption(fd, level, mtuDiscovery, ALLOW_FRAGMENTS);
    check('bind', libc.bind(fd, local.words, Sockaddr.Size));
    if (multicast !== undefined) join(fd, multicast);
    if (remote !== undefined) check('connect', libc.connect(fd, remote.words, Sockaddr.Size));
    return fd;
  });
}

export function localAddressOf(fd: number): SocketAddress {
  const address = new SocketAddress();
  libc.getsockname(fd, address.words, Int32Array.of(Sockaddr.Size));
  return address;
}

function join(fd: number, { group, device, loop }: MulticastOptions): void {
  const options = OPTIONS[group.family];
  const index = Int32Array.of(device === undefined ? 0 : libc.ifNameToIndex(findDevice(device).name));
  // struct ip_mreqn is the group, a local address and the device; struct ipv6_mreq lacks the address.
  const request = Buffer.concat([group.ipBytes, Buffer.alloc(group.family === 4 ? 4 : 0), Buffer.from(index.buffer)]);
  setOption(fd, options.level, options.join, request);
  setOption(fd, options.level, options.device, group.family === 4 ? request : index);
  setOption(fd, options.level, options.loop, loop ? 1 : 0);
  // Or it would also get the groups that other sockets joined, on any device.
  tryOption(fd, options.level, options.allGroups, 0);
}
