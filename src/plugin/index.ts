// `fwdplane/plugin`: kinds of your own. A plugin is a module whose default export lists definitions.

export type { Attributes } from '../core/attributes';
export type { Batch } from '../core/batch';
export type { Catalog, Help, Kind } from '../core/catalog';
export type { Clock, Timer } from '../core/clock';
export type { Context } from '../core/context';
export type { Counters } from '../core/counters';
export type { Environment, Logger } from '../core/environment';
export { FwdError } from '../core/errors';
export type { Composite, FwdObject, ObjectClass } from '../core/object';
export type { Random } from '../core/random';
export type { Transaction } from '../core/transaction';
export {
  defineReadvertiser,
  type Readvertiser,
  type ReadvertiserDefinition,
  type ReadvertiserKind,
  type ReadvertisingRib,
  type RibRoute,
} from '../forwarder/readvertisers/readvertiser';
export { defineStrategy, type StrategyKind, type StrategyKindDefinition } from '../forwarder/strategies/define';
export type { NextHop, PendingInterest, Strategy, StrategyFace } from '../forwarder/strategies/strategy';
export {
  type CachedEntries,
  type CachePolicy,
  type CachePolicyDefinition,
  type CachePolicyKind,
  defineCachePolicy,
  type EntryQueue,
} from '../forwarder/tables/cs/policy';
export type { ActionDesc } from '../gen/forwarding/actions_pb';
export type { PacketFieldId } from '../gen/forwarding/common_pb';
export type { PortDesc } from '../gen/forwarding/ports_pb';
export type { ActionDefinition } from '../kinds/action';
export type { Definition } from '../kinds/definition';
export {
  bytesField,
  defineField,
  type FieldKindDefinition,
  headerAdder,
  type NumberField,
  numberField,
} from '../kinds/field';
export { defineObject, type ObjectKind, type ObjectKindDefinition } from '../kinds/object';
export { definePort, type PortDefinition, type PortKind, type Wire } from '../kinds/port';
export type { TableKind } from '../kinds/table';
export type { Field } from '../packet/field';
export type { Packet } from '../packet/packet';
export type { ActionKind, ActionList, Compiler, Step } from '../pipeline/action';
export type { FieldKind } from '../pipeline/field-scope';
export { PlainObject } from '../pipeline/plain-object';
export { Port } from '../pipeline/port';
export type { Run } from '../pipeline/run';
export type { Trace } from '../pipeline/trace';
export { FramePort } from '../ports/frame-port';
export type { Plugin } from '../provision/kinds';
export {
  actions,
  bytes,
  duration,
  type Form,
  field,
  fields,
  flag,
  type IpPrefix,
  ip,
  ipPrefix,
  list,
  mac,
  map,
  mapped,
  mapping,
  name,
  oneOf,
  optional,
  path,
  reference,
  required,
  size,
  text,
  type ValueOf,
  whole,
} from '../syntax';
export type { ActionsHere } from '../syntax/actions';
export type { Data, Reader, Schema } from '../syntax/form';
export type { InputOf, MappingForm, Setting, Settings, SettingsByKey } from '../syntax/settings';
export type { Name } from '../tlv/name';
export { defineAction, Verdict } from './action';
export { defineMatchTable, type MatchIndex, type MatchTableDefinition } from './match-table';
