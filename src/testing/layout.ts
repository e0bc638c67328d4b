// A topology as plain data.
import type { Kind } from '../core/catalog';
import type { GraphSource } from '../graph/load';

/** Each applies to either direction on its own, and can be changed while the topology runs. */
export interface Impairments {
  /** One way. 1 by default. */
  readonly delayMs?: number;
  /** Up to this much more delay, uniformly. Frames keep their order. */
  readonly jitterMs?: number;
  /** Unlimited by default. */
  readonly bitsPerSecond?: number;
  /** How many frames may wait behind the one being sent. 1,000 by default. */
  readonly queue?: number;
  /** The chance, from 0 to 1, that a frame is lost. */
  readonly loss?: number;
  /** The chance, from 0 to 1, that a frame is held for `reorderMs` (5 by default) while later ones pass it. */
  readonly reorder?: number;
  readonly reorderMs?: number;
}

export interface LinkOptions extends Impairments {
  /** The most bytes after the Ethernet header, or in an NDN frame. Faces fragment; longer Ethernet frames are dropped. */
  readonly mtu?: number;
  /** For shortest paths. By default the delay, and at least 1. */
  readonly cost?: number;
  /** By node, the port of its graph that the link plugs into. `to-NEIGHBOUR` by default. */
  readonly ports?: Readonly<Record<string, string>>;
}

export interface NodeOptions<K extends Kind = never> {
  /** The stock NDN forwarder, an IP router, or the text or structure of a graph file. `router` if there are hosts. */
  readonly graph?: 'ndn' | 'router' | (GraphSource<K> & {});
  /** In real time, the gRPC address of a running `fwdplane serve`. Without one, a process is started. */
  readonly server?: string;
}

export interface HostOptions {
  /** An IPv4 address. */
  readonly ip: string;
  readonly mac?: string;
  /** Whom to ask for by ARP. By default the destination itself, for which the `router` graph answers. */
  readonly gateway?: string;
}

/** For each NDN name or IP prefix, the nodes or hosts that have it. */
export type Origins = Readonly<Record<string, string | readonly string[]>>;

export interface Layout<K extends Kind = never> {
  /** A name that occurs only in `links` is a node with no options. */
  readonly nodes?: Readonly<Record<string, NodeOptions<K>>>;
  /** By name, an address or more. A host has exactly one link. */
  readonly hosts?: Readonly<Record<string, string | HostOptions>>;
  readonly links?: readonly (readonly [string, string, LinkOptions?])[];
  readonly routes?: Origins;
}
