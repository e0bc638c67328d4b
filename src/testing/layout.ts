// A topology as plain data.
import type { Kind } from '../core/catalog';
import type { GraphSource } from '../graph/load';

type OneOrMore = string | readonly string[];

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
  /** Makes this many links, which each end bundles in an aggregate. */
  readonly lag?: number;
  /** What a `switch` at either end carries here: one VLAN without tags, or a trunk. */
  readonly vlan?: number | { readonly untagged?: number; readonly tagged?: readonly number[] };
  /** By `router`, its addresses on this link, each with a prefix length. By default they follow from the hosts'. */
  readonly addresses?: Readonly<Record<string, OneOrMore>>;
}

export interface NodeOptions<K extends Kind = never> {
  /** One that is built in, or the text or structure of a graph file. `router` if there are hosts, or else `ndn`. */
  readonly graph?: 'ndn' | 'router' | 'switch' | (GraphSource<K> & {});
  /** The path of a graph file, in place of `graph`. */
  readonly file?: string;
  /** In real time, the gRPC address of a running `fwdplane serve`. Without one, a process is started. */
  readonly server?: string;
}

export interface HostOptions {
  /** Its addresses, such as `10.0.1.2/24` and `2001:db8::2/64`. With none, it hears all frames and answers none. */
  readonly ip?: OneOrMore;
  readonly mac?: string;
  /** One for each family. By default a router on its subnet. */
  readonly gateway?: OneOrMore;
  /** It tags its frames, and takes only those with this tag. */
  readonly vlan?: number;
  /** The longest IP packet that it sends: by default that of its link, or 1,500. */
  readonly mtu?: number;
  /** Makes it a Linux network namespace, for real programs. That needs root and real time. */
  readonly linux?: boolean;
}

/** For each NDN name or IP prefix, the nodes or hosts that have it. */
export type Origins = Readonly<Record<string, OneOrMore>>;

export interface Layout<K extends Kind = never> {
  /** A name that occurs only in `links` is a node with no options. */
  readonly nodes?: Readonly<Record<string, NodeOptions<K>>>;
  /** By name, its addresses, or more. A host has exactly one link. */
  readonly hosts?: Readonly<Record<string, OneOrMore | HostOptions>>;
  /** Two ends may have several. */
  readonly links?: readonly (readonly [string, string, LinkOptions?])[];
  readonly routes?: Origins;
}
