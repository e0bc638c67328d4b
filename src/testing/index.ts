// `fwdplane/testing`: networks of real forwarders inside a test, in virtual or real time.
export { buildFrame } from '../frames/frame';
export type { FrameSpec } from '../frames/spec';
export type { HeaderInput } from '../syntax/headers';
export {
  assertCarried,
  assertCounters,
  assertDropped,
  assertPath,
  matchers,
  type TopologyMatchers,
} from './assertions';
export type { Coverage, Unreached } from './coverage/report';
export { Device, type DeviceOptions, type ExpectOptions } from './device/device';
export type { DevicePacket, Expected } from './device/expectation';
export { containerlab } from './files/containerlab';
export { miniNdn } from './files/mini-ndn';
export type { Host } from './hosts/host';
export type { LinuxHost } from './hosts/linux-host';
export type { TracerouteHop } from './hosts/probes';
export type { ReceivedFrame } from './hosts/received-frame';
export type { TcpConnection } from './hosts/tcp/connection';
export type { TcpListener } from './hosts/tcp/tcp-layer';
export type { UdpDatagram, UdpSocket } from './hosts/udp-socket';
export type { Impairments, Layout, LinkOptions } from './layout';
export type { Link, LinkPacket } from './links/link';
export type { Journey } from './log/journey';
export type { PacketFilter } from './log/sighting';
export type { TopologyNode } from './node';
export { fatTree, grid, line, randomShape, ring } from './shapes';
export { Topology } from './topology';
export type { TopologyOptions } from './world';
