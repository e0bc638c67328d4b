import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { Transaction } from '../core/transaction';
import { ActionDescSchema, ActionType } from '../gen/forwarding/actions_pb';
import { PacketFieldIdSchema, PacketFieldNum } from '../gen/forwarding/common_pb';
import { BridgeTableDescSchema, type TableDesc, TableType } from '../gen/forwarding/tables_pb';
import { defineTable } from '../kinds';
import { compileField } from '../packet/field';
import type { Packet } from '../packet/packet';
import { member } from '../pipeline/action';
import { Port } from '../pipeline/port';
import type { Run } from '../pipeline/run';
import type { TableEntry } from '../pipeline/table';
import { message, optional, uint32 } from '../syntax';
import { exactEntries } from '../syntax/match-entries';
import { NO_BYTES } from '../tlv/bytes';
import { ExactTable } from './exact';
import { PacketWords } from './keys/packet-words';

export const MOST_LEARNED = 262_144;

const SOURCE = create(PacketFieldIdSchema, { field: { fieldNum: PacketFieldNum.ETHER_MAC_SRC } });
const DESTINATION = create(PacketFieldIdSchema, { field: { fieldNum: PacketFieldNum.ETHER_MAC_DST } });

/** An exact table on the destination MAC that learns where addresses are. */
export class BridgeTable extends ExactTable {
  static override readonly noun: string = 'bridge table';
  override readonly kind: string = 'bridge';
  private readonly sourceWords = new PacketWords([compileField(SOURCE)]);
  /** The key of the source address in hand. */
  private readonly source = { words: this.sourceWords.words, name: NO_BYTES, origin: 0, deadline: undefined };
  /** For each port, the entry learned on it last. If that is still there, the next one can share its program. */
  private readonly lastLearned = new Map<number, number>();

  constructor(context: Context, id: string, desc: TableDesc) {
    const { transientTimeout } = member(desc.table, 'bridge');
    super(context, id, desc, { fieldIds: [DESTINATION], transientTimeout });
  }

  /** Notes that the packet's source MAC is on its input port. What was provisioned is never changed. */
  learn(packet: Packet, run: Run): void {
    if (packet.ethernetAt < 0) return;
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
    const program = this.transmitTo(port);
    this.source.origin = nid;
    this.lastLearned.set(nid, id === 0 ? store.insert(this.source, program) : id);
    if (id === 0) return;
    store.index.setOrigin(id, nid, undefined);
    store.reprogram(id, program);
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

export const bridgeTable = defineTable({
  word: 'bridge',
  about: 'Matches `eth.dst`, and can `learn`.',
  proto: [TableType.BRIDGE, 'bridge'],
  settings: message(BridgeTableDescSchema, {
    timeoutSeconds: ['transientTimeout', optional(uint32, 'when an unused learned address goes; never, by default')],
  }),
  takesActions: true,
  entries: exactEntries([DESTINATION]),
  create: (context, id, desc) => new BridgeTable(context, id, desc),
});
