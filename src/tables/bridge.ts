import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { Transaction } from '../core/transaction';
import { ActionDescSchema, ActionType } from '../gen/forwarding/actions_pb';
import { type PacketFieldId, PacketFieldIdSchema, PacketFieldNum } from '../gen/forwarding/common_pb';
import { BridgeTableDescSchema, type TableDesc, TableType } from '../gen/forwarding/tables_pb';
import { defineTable } from '../kinds';
import { compileField } from '../packet/field';
import type { Packet } from '../packet/packet';
import type { Verdict } from '../pipeline/action';
import { Port } from '../pipeline/port';
import { PortEvents } from '../pipeline/port-events';
import type { Run } from '../pipeline/run';
import type { TableEntry } from '../pipeline/table';
import { message, optional, uint32 } from '../syntax';
import { exactEntries } from '../syntax/match-entries';
import { NO_BYTES } from '../tlv/bytes';
import { ExactTable } from './exact';
import type { ExactKey } from './exact/exact-index';
import { PacketWords } from './keys/packet-words';
import { hasStationSource } from './switch/ethernet-rules';

export const MOST_LEARNED = 262_144;

const SOURCE = create(PacketFieldIdSchema, { field: { fieldNum: PacketFieldNum.ETHER_MAC_SRC } });
export const DESTINATION = create(PacketFieldIdSchema, { field: { fieldNum: PacketFieldNum.ETHER_MAC_DST } });

/** An exact table on the destination MAC that learns where addresses are. */
export class BridgeTable extends ExactTable {
  static override readonly noun: string = 'bridge table';
  private readonly sourceWords: PacketWords;
  /** The key of the source address in hand. */
  private readonly source: { -readonly [K in keyof ExactKey]: ExactKey[K] };
  /** For each port, the entry learned on it last. If that is still there, the next one can share its program. */
  private readonly lastLearned = new Map<number, number>();
  private stopWatching: (() => void) | undefined = undefined;

  /** An address is learned apart for each value of the fields in `scope`. */
  constructor(context: Context, id: string, desc: TableDesc, transientTimeout: number, scope: PacketFieldId[] = []) {
    super(context, id, desc, { fieldIds: [...scope, DESTINATION], transientTimeout });
    this.sourceWords = new PacketWords([...scope, SOURCE].map((field) => compileField(field)));
    this.source = { words: this.sourceWords.words, name: NO_BYTES, origin: 0, deadline: undefined };
  }

  override configure(desc: TableDesc, tx: Transaction): void {
    super.configure(desc, tx);
    this.stopWatching ??= this.context.services.get(PortEvents).subscribe((port) => {
      if (!port.up) this.forgetPortsThatAreDown();
    });
  }

  override lookup(packet: Packet, run: Run): Verdict {
    const { index } = this.store;
    const id = index.match(packet);
    if (id === 0) return this.miss(packet, run);
    if (!run.dry) index.refresh(id);
    this.countHit();
    const actions = this.hit(id, run);
    return this.isBetweenNeighbours(packet, index.originOf(id)) ? run.drop('same-port') : run.execute(actions, packet);
  }

  /** Notes that the packet's source MAC is on its input port. What was provisioned is never changed. */
  learn(packet: Packet, run: Run): void {
    if (!hasStationSource(packet)) return;
    const { index } = this.store;
    this.sourceWords.read(packet);
    const id = index.find(this.source);
    if (id !== 0 && index.originOf(id) <= 0) return;
    if (id === 0 || index.originOf(id) !== packet.inputPort) this.settle(id, packet.inputPort, run);
    else if (!run.dry) index.refresh(id);
  }

  override gauges(): Record<string, number> {
    return { ...super.gauges(), learned: this.store.index.learned };
  }

  protected override entryAt(id: number): TableEntry {
    return { ...super.entryAt(id), ephemeral: this.store.index.originOf(id) > 0 };
  }

  override *recap(): Iterable<number[]> {
    const { rows, index } = this.store;
    for (let id = rows.after(0); id !== 0; id = rows.after(id)) if (index.originOf(id) > 0) yield this.newsOf(id);
  }

  /** An address that another shard has learned is learned here too. */
  protected override heardOf(key: ExactKey): void {
    const { index } = this.store;
    const id = index.find(key);
    const port = this.context.objects.findByNid(key.origin);
    const fits = id === 0 ? index.learned < MOST_LEARNED : index.originOf(id) > 0 && index.originOf(id) !== key.origin;
    if (fits && port instanceof Port) this.place(id, key, port);
    super.heardOf(key);
  }

  /** Removes the learned entries for which `gone` holds, given the NID of their port and their key. */
  protected forget(gone: (nid: number, key: Int32Array) => boolean): void {
    const { store } = this;
    for (let id = store.rows.after(0); id !== 0 && store.index.learned > 0; id = store.rows.after(id)) {
      const nid = store.index.originOf(id);
      if (nid > 0 && gone(nid, store.index.keyOf(id).words)) store.evict(id);
    }
  }

  protected override close(): void {
    this.stopWatching?.();
    super.close();
  }

  /** Any port may be the cause, since an aggregate goes down with its last member. */
  private forgetPortsThatAreDown(): void {
    const { objects } = this.context;
    const down = new Set(
      [...this.lastLearned.keys()].filter((nid) => !(objects.findByNid(nid) as Port | undefined)?.up),
    );
    if (down.size === 0) return;
    for (const nid of down) this.lastLearned.delete(nid);
    this.forget((nid) => down.has(nid));
  }

  /** Whether both addresses were learned on the input port. A routed packet has another source, and may go back out. */
  private isBetweenNeighbours(packet: Packet, learnedOn: number): boolean {
    if (learnedOn <= 0 || learnedOn !== packet.inputPort) return false;
    const { index } = this.store;
    this.sourceWords.read(packet);
    const id = index.find(this.source);
    return id !== 0 && index.originOf(id) === learnedOn;
  }

  /** Puts the source address on a port: a new one if `id` is 0, or else one that has moved. */
  private settle(id: number, nid: number, run: Run): void {
    const { store } = this;
    const port = this.context.objects.findByNid(nid);
    if (!(port instanceof Port)) return;
    if (id === 0 && store.index.learned >= MOST_LEARNED) {
      run.trace?.note(this, 'full: the source address is not learned');
      return;
    }
    run.trace?.note(this, `the source address ${id === 0 ? 'is learned on' : 'moves to'} ${port.label}`);
    if (run.dry) return;
    this.source.origin = nid;
    this.tellOf(this.place(id, this.source, port));
  }

  /** Returns the entry. */
  private place(id: number, key: ExactKey, port: Port): number {
    const { store } = this;
    const program = this.transmitTo(port);
    const entry = id === 0 ? store.insert(key, program) : id;
    this.lastLearned.set(port.nid, entry);
    if (id === 0) return entry;
    store.index.setOrigin(id, port.nid, undefined);
    store.reprogram(id, program);
    return entry;
  }

  /** One use of the program that sends to `port`. */
  private transmitTo(port: Port): number {
    const { store } = this;
    const sibling = this.lastLearned.get(port.nid) ?? 0;
    if (store.rows.has(sibling) && store.index.originOf(sibling) === port.nid) {
      store.programs.retain(store.programOf(sibling));
      return store.programOf(sibling);
    }
    const transmit = create(ActionDescSchema, {
      actionType: ActionType.TRANSMIT,
      action: { case: 'transmit', value: { portId: { objectId: { id: port.id } }, immediate: true } },
    });
    return Transaction.run((tx) => store.programs.acquire([transmit], tx, port));
  }
}

export const LEARNING_GAUGES = { learned: 'entries that traffic made' };

export const bridgeTable = defineTable({
  word: 'bridge',
  about: 'Matches `eth.dst`, and can `learn`.',
  proto: [TableType.BRIDGE, 'bridge'],
  settings: message(BridgeTableDescSchema, {
    timeoutSeconds: ['transientTimeout', optional(uint32, 'when an unused learned address goes; never, by default')],
  }),
  takesActions: true,
  entries: exactEntries([DESTINATION]),
  gauges: LEARNING_GAUGES,
  drops: { 'same-port': 'the destination is on the port, or aggregate, that the frame came in by' },
  create: (context, id, desc, { transientTimeout }) => new BridgeTable(context, id, desc, transientTimeout),
});
