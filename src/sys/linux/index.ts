// Everything in this folder needs koffi, so it is reached only through `loadNative`.
// The layouts and numbers are those of 64-bit little-endian Linux, which x64 and arm64 share.

export { holdCapabilities, keepNetworkCapabilities } from './capabilities';
export { addAddress, removeAddress, setUpLink } from './device-setup';
export { tryLock } from './file-lock';
export { KernelQueue } from './kernel-queue';
export { changeLink, deviceIndexFor, findLink, listAddresses, listLinks, watchLinks } from './links';
export { MemifClient } from './memif/client';
export { borrowMemifQueues } from './memif/lent-rings';
export { MemifServer } from './memif/server';
export { BorrowedPacketSocket } from './packet-fanout';
export { PacketSocket } from './packet-socket';
export { RouteWatcher } from './route-watcher';
export { unshared } from './shared-memory';
export { TapDevice } from './tap-device';
export { TapQueues } from './tap-queues';
export { sourceAddressFor } from './udp-setup';
export { UdpSocket } from './udp-socket';
