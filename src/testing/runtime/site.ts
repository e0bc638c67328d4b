// What differs between a node in this process and one in a server.
import type { PacketTrace } from '../../gen/fwdplane/v1/trace_pb';
import type { Transport } from '../../ndn/transport/transport';
import type { Backend } from '../../provision/wire/backend';

export type Framing = 'ndn' | 'ethernet';

/** Takes the frames that a port sends. */
export interface Receiver {
  send(frame: Uint8Array): void;
}

/** The harness's end of a port. */
export interface Plug {
  /** The settings of the port that leads here. */
  readonly settings:
    | { link: string }
    | { tunnel: { local: string; remote: string } }
    | { face: { uri: string; localUri?: string } };
  /** Gives `frame` away. */
  send(frame: Uint8Array): void;
}

/** Where one node runs, from its start to its stop. */
export interface Site {
  readonly backend: Backend;
  readonly contextId: string;
  /** Call it before the port is made. */
  plug(portId: string, framing: Framing, receive: Receiver): Promise<Plug>;
  /** Whether the port of a link has a carrier. */
  setCarrier(portId: string, present: boolean): Promise<void>;
  /** Call it once the graph is applied. */
  activate(onTrace: (trace: PacketTrace) => void): Promise<void>;
  /** Holds a UDP port of the server for each direct link, until `releasePorts`. Returns them as `IP:PORT`. */
  reservePorts?(count: number): Promise<string[]>;
  releasePorts?(): Promise<void>;
  /** For applications. */
  transport(): Transport;
  close(): Promise<void>;
}
