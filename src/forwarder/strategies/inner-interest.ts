// What the built-in strategies see beyond the published interface.
import type { Packet } from '../../packet/packet';
import type { Name } from '../../tlv/name';
import type { Face } from '../faces/face';
import type { HashedName } from '../tables/names/hashed-name';
import type { PendingInterest, StrategyFace } from './strategy';

/** Turns prefix announcements into routes, and routes into announcements. */
export interface Announcer {
  /** `announcement` came from `upstream` with Data of this name. It is checked before it counts. */
  learn(announcement: Uint8Array, dataName: Name, upstream: StrategyFace): void;
  /** Removes the longest route that was learnt from `upstream` and covers `name`. */
  unlearn(name: Name, upstream: StrategyFace): void;
  /** An announcement of the longest prefix in the RIB that covers `name`. */
  announcementFor(name: Name): Uint8Array | undefined;
}

export interface InnerInterest extends PendingInterest {
  readonly packet: Packet;
  /** During `onData`, the Data. */
  readonly data: Packet;
  readonly announcer: Announcer | undefined;
  /** The hashes of the prefixes of a packet's name. They are good until the next call of anything here. */
  hashesOf(packet: Packet): HashedName;
  /** Every face to another host that the Interest may take, route or no route. */
  links(): Iterable<Face>;
}
