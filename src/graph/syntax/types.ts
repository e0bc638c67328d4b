// The syntax of graph files as TypeScript types. docs/graph-files.md says what each part means.
import type { FieldName } from '../../text/fields';

export type { FieldName };

type Many<T> = T | readonly T[];
type Integer = number | bigint;
type NoSettings = Record<string, never> | null;

/** `'10.0.0.0/8'`, `'02:00:00:00:00:01'`, `'/a/b'`, `'tcp'`, a port's ID, a number, or the bytes themselves. */
export type FieldValue = string | Integer | Uint8Array;
export type FieldValues = { readonly [field in FieldName]?: FieldValue };

export type Header =
  | `ethernet${'' | '-vlan' | '-1q'}`
  | `ip${'' | 4 | 6}`
  | `icmp${4 | 6}`
  | `tunnel-6to4-${'auto' | 'secure'}`
  | 'mpls'
  | 'arp'
  | 'gre'
  | 'tcp'
  | 'udp'
  | 'opaque'
  | 'ndn';

/** Through a port's input actions, through its output actions, or straight to its wire. */
export type WayIn = 'input' | 'output' | 'write';

interface Arguments {
  transmit: string | { port: string; immediate?: boolean };
  lookup: string;
  set: FieldValues;
  copy: { readonly [to in FieldName]?: FieldName };
  inc: FieldName | FieldValues;
  dec: FieldName | FieldValues;
  and: FieldValues;
  or: FieldValues;
  'set-bits': { field: FieldName; value: FieldValue; offset?: number; count: number };
  encap: Header;
  decap: Header;
  reparse: Header | { header: Header; keep?: Many<FieldName>; prepend?: string | Uint8Array };
  count: string;
  rate: { bytesPerSecond: number; burst: number };
  mirror: string | { port?: string; as?: WayIn; keep?: Many<FieldName>; do?: Actions };
  select: {
    hash?: 'crc16' | 'crc32' | 'random';
    fields?: Many<FieldName>;
    from: readonly (readonly Action[] | { weight?: Integer; do: Actions })[];
  };
  learn: string;
  'pit-insert': string;
  'cs-lookup': string;
  'fib-forward': string;
  'pit-match': string;
  'cs-insert': string;
  'pit-satisfy': string;
  'pit-nack': string;
  'ndn-receive': string;
  defer: Actions;
}

type OneKeyOf<T> = { [K in keyof T]: Pick<T, K> }[keyof T];

export type Action =
  'drop' | 'continue' | 'output' | 'evaluate' | 'debug' | 'swap-output' | 'ndn-admit' | OneKeyOf<Arguments>;
export type Actions = Many<Action>;

/** The values of a table's fields: as text, in the table's order (`'1 10.0.0.0/8'`), or by name. */
export type Key = FieldValue | FieldValues;

export interface KeyedEntry {
  match: Key;
  /** Exact and bridge tables: it goes when unused for the table's time-out. */
  transient?: boolean;
  do?: Actions;
}

export interface FlowEntry {
  bank?: number;
  /** The lowest wins. */
  priority?: number;
  id?: number;
  match?: Many<FieldValues>;
  /** Each field must be a member of the set with this ID. */
  in?: Many<{ readonly [field in FieldName]?: string }>;
  do?: Actions;
}

export interface ActionEntry {
  id: string;
  first?: boolean;
  do?: Actions;
}

type FibItem = string | { face: string; cost?: Integer } | { strategy: string };
type RibItem =
  | string
  | {
      face: string;
      origin?: string | number;
      cost?: Integer;
      childInherit?: boolean;
      capture?: boolean;
      expiresMs?: Integer;
    };

type By<T> = Readonly<Record<string, T>> | ReadonlyMap<string, T>;
type KeyedEntries = By<Actions> | readonly KeyedEntry[];

/** In the form that the table's kind takes. */
export type Entries =
  | KeyedEntries
  | readonly FlowEntry[]
  | readonly ActionEntry[]
  | By<Many<FibItem>>
  | By<Many<RibItem>>
  | readonly string[];

interface LinkSettings {
  mtu?: number;
  localFields?: boolean;
  reliability?: boolean;
  congestionMarking?: boolean;
  markingIntervalNs?: Integer;
  congestionThresholdBytes?: Integer;
  adHoc?: boolean;
}

interface PortSettings {
  kernel: string;
  tap: string;
  fake: { in?: string; out?: string; lane?: number } | null;
  cpu: { queue?: string; queueLength?: number; export?: Many<FieldName>; remote?: boolean } | null;
  genetlink: { family?: string; group?: string } | null;
  link: string;
  tunnel: { local?: string; remote?: string };
  face:
    | string
    | {
        uri: string;
        localUri?: string;
        over?: string;
        persistency?: 'persistent' | 'permanent';
        local?: boolean;
        link?: LinkSettings;
      };
  listener:
    | string
    | {
        uri: string;
        over?: string;
        idleTimeoutMs?: number;
        maxFaces?: number;
        allowedOrigins?: Many<string>;
        link?: LinkSettings;
      };
  management: { pit?: string; cs?: string; fib?: string; rib?: string; trustAnchors?: Many<string | Uint8Array> };
}

export interface PortActions {
  input?: Actions;
  output?: Actions;
}

export interface AggregateSettings {
  members?: Many<string>;
  hash?: 'crc16' | 'crc32' | 'flood';
  fields?: Many<FieldName>;
  /** For a member, what runs before a packet is sent to it. */
  before?: By<Actions>;
}

interface CsSettings {
  capacity?: number;
  capacityBytes?: Integer;
  policy?: string;
  admit?: boolean;
  serve?: boolean;
  unsolicited?: 'drop-all' | `admit-${'local' | 'network' | 'all'}`;
}

type MatchTable<Settings, E> = Settings & { default?: Actions; countHits?: boolean; entries?: E };

type Definition =
  | (OneKeyOf<PortSettings> & PortActions)
  | { aggregate: AggregateSettings | null }
  | MatchTable<{ exact: Many<FieldName> | { fields: Many<FieldName>; timeoutSeconds?: number } }, KeyedEntries>
  | MatchTable<{ prefix: Many<FieldName> | { fields: Many<FieldName> } }, KeyedEntries>
  | MatchTable<{ bridge: { timeoutSeconds?: number } | null }, KeyedEntries>
  | MatchTable<{ flow: { banks?: number } | null }, readonly FlowEntry[]>
  | MatchTable<{ action: NoSettings }, readonly ActionEntry[]>
  | { pit: { deadNonces?: string; capacity?: number } | null }
  | { cs: CsSettings | null }
  | { fib: { structure?: 'hash' | 'tree'; region?: string } | null; entries?: By<Many<FibItem>> }
  | { rib: { fib: string; propagateTo?: Many<string> }; entries?: By<Many<RibItem>> }
  | { deadNonces: { lifetimeMs?: number; capacity?: number } | null }
  | { region: NoSettings; entries?: readonly string[] }
  | { set: FieldName | NoSettings; members?: Many<FieldValue> }
  | { counter: NoSettings };

type BareKind =
  | 'fake'
  | 'cpu'
  | 'genetlink'
  | 'aggregate'
  | 'bridge'
  | 'flow'
  | 'action'
  | 'pit'
  | 'cs'
  | 'fib'
  | 'deadNonces'
  | 'region'
  | 'set'
  | 'counter';

type Attributes = Readonly<Record<string, string | number | boolean>>;

/** One object. A kind that needs no settings may be just its word. */
export type ObjectDefinition = BareKind | (Definition & { attributes?: Attributes });
export type ObjectDefinitions = By<ObjectDefinition>;

export interface GraphFile {
  version: 1;
  attributes?: Attributes;
  objects?: ObjectDefinitions;
}
