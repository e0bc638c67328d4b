import { create, type MessageInitShape } from '@bufbuild/protobuf';
import { type FwdError, invalid, messageOf } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import { type EntryDesc, EntryDescSchema, type TableDesc } from '../../gen/forwarding/tables_pb';
import { Table, type TableEntry } from '../../pipeline/table';
import { Name } from '../../tlv/name';
import { MAX_PACKET_SIZE } from '../../tlv/tlv-types';
import type { Face } from '../faces/face';
import { DEEPEST_PREFIX } from './names/prefix-map';

/** In parts that are smaller, what is evicted or refused would be far from what the capacity says. */
const LEAST_PART = 256;

const NO_ACTIONS: readonly ActionDesc[] = [];

/** What the NDN tables have in common: their entries have no actions, and most settings can change while they run. */
export abstract class NdnTable extends Table {
  /** Applies `desc`, which is of the table's own type. */
  protected abstract adjust(desc: TableDesc, tx: Transaction): void;

  /** Tables that only traffic fills keep this refusal. */
  protected put(_desc: EntryDesc, _tx: Transaction): void {
    throw this.filledByTraffic();
  }

  add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void {
    if (actions.length > 0) throw invalid(`the entries of ${this.label} take no actions`);
    this.put(desc, tx);
  }

  remove(_desc: EntryDesc, _tx: Transaction): void {
    throw this.filledByTraffic();
  }

  identify(_desc: EntryDesc): string {
    throw this.filledByTraffic();
  }

  differs(_present: EntryDesc, _wanted: EntryDesc): boolean {
    return false;
  }

  override canConfigure(_desc: TableDesc): boolean {
    return true;
  }

  override configure(desc: TableDesc, tx: Transaction): void {
    if (desc.actions.length > 0) throw invalid(`a ${this.kind} takes no default actions`);
    if (desc.countHits) throw invalid(`a ${this.kind} does not count hits by entry`);
    super.configure(desc, tx);
    this.adjust(desc, tx);
  }

  /** With those of the other shards, as of the last `gather`. */
  get wholeSize(): number {
    return this.size + (this.elsewhere?.entries ?? 0);
  }

  /** Whether each shard can have a part of so many entries. If not, the first has them all, and all the Interests. */
  protected divides(capacity: number): boolean {
    return capacity === 0 || capacity >= LEAST_PART * (this.context.shard?.count ?? 1);
  }

  /** This shard's part of a capacity. The parts add up to no more than the whole. */
  protected partOf(capacity: number): number {
    const { shard } = this.context;
    if (shard === undefined) return capacity;
    const share = shard.names.of(shard.index);
    // The capacity may be infinite.
    return share === 0 ? 0 : Math.floor(capacity * share);
  }

  private filledByTraffic(): FwdError {
    return invalid(`the entries of ${this.label} come from traffic`);
  }
}

type Settings = Exclude<TableDesc['table'], { case: undefined }>;
type SettingsOf<C> = Partial<Extract<Settings, { case: C }>['value']>;

/** The settings that the table's type calls for. They may be left out, but not be those of another type. */
export function settingsOf<C extends Settings['case']>({ table }: TableDesc, name: C): SettingsOf<C> {
  if (table.case !== undefined && table.case !== name)
    throw invalid(`this type needs \`${name}\`, not \`${table.case}\``);
  return (table.value ?? {}) as SettingsOf<C>;
}

export function nameIn(value: Uint8Array, field: string): Name {
  if (value.length > MAX_PACKET_SIZE) throw invalid(`\`${field}\` is longer than ${MAX_PACKET_SIZE} bytes`);
  try {
    return Name.fromValue(value);
  } catch (error) {
    throw invalid(`\`${field}\` is not the TLV value of a name: ${messageOf(error)}`);
  }
}

export function prefixIn({ prefix }: { prefix: Uint8Array }): Name {
  const name = nameIn(prefix, 'prefix');
  if (name.length > DEEPEST_PREFIX) {
    throw invalid(`\`prefix\` has ${name.length} components; the limit is ${DEEPEST_PREFIX}`);
  }
  return name;
}

export function listed(
  entry: MessageInitShape<typeof EntryDescSchema>['entry'],
  next: number,
  ephemeral: boolean,
): TableEntry {
  return { desc: create(EntryDescSchema, { entry }), actions: NO_ACTIONS, next, ephemeral };
}

export function portIdOf(face: Face): { objectId: { id: string } } {
  return { objectId: { id: face.id } };
}

/** Whether entries that lead to `face` come and go with it, and so are not part of the graph. */
export function isTransient(face: Face): boolean {
  return face.ephemeral || face.kind === 'management';
}

/** Whole milliseconds from `now` until `deadline`; 0 once it has passed. */
export function timeLeft(deadline: number, now: number): bigint {
  return BigInt(Math.max(0, Math.round(deadline - now)));
}
