import type { References } from '../../../core/references';
import type { SocketAddress } from '../../../sys/socket-address';
import type { Transport, TransportUser } from './transport';

/** The listener that a channel serves. */
export interface Acceptor {
  /** Makes a face of the transport, and starts it; with no room, it closes the transport. Call it in a batch. */
  accept(transport: Transport): TransportUser | undefined;
  /** As `accept`, for the unproven source of a datagram, whose hash is `peer`. In a flood it may not call `open`. */
  acceptStranger(peer: number, open: () => Transport): TransportUser | undefined;
  /** Processes a frame as a new face would, and makes none. */
  receive(bytes: Uint8Array, start: number, end: number): void;
  framesLost(reason: string, count: number): void;
  /** False if it turns every peer away. */
  readonly accepting: boolean;
  /** Whether this end of a TCP connection counts as being on this host. */
  isLocal(end: SocketAddress): boolean;
  /** Whether a WebSocket opened by a page of this origin is local. */
  allowsOrigin(origin: string): boolean;
}

/** Waits for peers, and makes a transport for each. Its life follows its listener's. */
export interface Channel {
  /** Where it listens; the real address once it is open. */
  readonly uri: string;
  /** Whether its peers are, as a rule, local. */
  readonly local: boolean;
  open?(): Promise<void>;
  /** Finds the objects that the channel needs. */
  resolve?(references: References): void;
  start?(): void;
  close?(): void;
  /** Takes the faces that share its socket off it, so that closing frees the address. What it returns rehomes them. */
  vacate?(): () => Promise<void>;
}
