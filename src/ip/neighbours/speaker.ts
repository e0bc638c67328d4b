import type { Packet } from '../../packet/packet';
import type { Address } from '../address';
import type { Mac } from '../mac';
import type { NeighbourTable } from './neighbour-table';

/** An interface, as ARP and neighbour discovery see it. */
export interface Speaker {
  readonly mac: Mac;
  readonly neighbours: NeighbourTable;
  hasAddress(address: Address): boolean;
  /** Sends a frame of ours straight to a MAC address. */
  say(frame: Packet, to: Mac): void;
}

/** What became of a message. One that was only `Heard` may be of use to Linux too. */
export const enum Outcome {
  Answered,
  Heard,
  /** It concerns neither our addresses nor our neighbours. */
  Ignored,
  Malformed,
}
