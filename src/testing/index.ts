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
export type { Host } from './host';
export type { Impairments, Layout, LinkOptions } from './layout';
export type { Link, LinkPacket } from './link';
export type { Journey } from './log/journey';
export type { PacketFilter } from './log/sighting';
export { miniNdn } from './mini-ndn';
export type { TopologyNode } from './node';
export type { ReceivedFrame } from './received-frame';
export { fatTree, grid, line, randomShape, ring } from './shapes';
export { Topology } from './topology';
export type { TopologyOptions } from './world';
