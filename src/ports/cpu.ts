import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { invalid, within } from '../core/errors';
import type { Transaction } from '../core/transaction';
import { type PacketFieldId, PacketFieldIdSchema, PacketFieldNum } from '../gen/forwarding/common_pb';
import { CPUPortDescSchema, type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { type WatchPuntsResponse, WatchPuntsResponseSchema } from '../gen/fwdplane/v1/service_pb';
import { definePort } from '../kinds';
import { compileField, type Field } from '../packet/field';
import type { Packet } from '../packet/packet';
import { member } from '../pipeline/action';
import { fieldScope } from '../pipeline/field-scope';
import { fields, flag, message, optional, text, uint } from '../syntax';
import { FramePort } from './frame-port';

const DEFAULT_QUEUE = 1024;
const LONGEST_QUEUE = 65_536;
const MOST_EXPORTS = 256;

/** What the punts of Lucius always carry, and so what a controller that sets `remote_port` expects. */
const REMOTE_EXPORTS = [PacketFieldNum.HOST_PORT_ID, PacketFieldNum.TARGET_EGRESS_PORT];

/** Returns false if its queue is full. */
export type PuntSink = (punt: WatchPuntsResponse) => boolean;

interface Export {
  readonly fieldId: PacketFieldId;
  readonly field: Field;
}

interface Settings {
  readonly queueLength: number;
  readonly exports: readonly Export[];
}

/** Punts its output to subscribers. Its input comes by PacketInject. */
export class CpuPort extends FramePort {
  static override readonly noun: string = 'CPU port';
  /** @internal A punt tells of the packet's metadata. */
  override readonly sendsBareFrames = false;
  settings: Settings;
  protected override readonly variant = 'cpu';
  protected override readonly takesCutFrames = true;
  private readonly sinks = new Set<PuntSink>();

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    this.settings = settingsOf(desc, this.context);
  }

  /** How many punts may wait for each subscriber. */
  get queueLength(): number {
    return this.settings.queueLength;
  }

  /** Returns a function that ends the subscription. */
  subscribe(sink: PuntSink): () => void {
    this.sinks.add(sink);
    return (): void => void this.sinks.delete(sink);
  }

  override canConfigure(): boolean {
    return true;
  }

  override configure(desc: PortDesc, tx: Transaction): void {
    super.configure(desc, tx);
    tx.assign<CpuPort, 'settings'>(this, 'settings', settingsOf(desc, this.context));
  }

  override gauges(): Record<string, number> {
    return { subscribers: this.sinks.size };
  }

  protected override refusal(): string | undefined {
    return this.sinks.size === 0 ? 'no-subscriber' : undefined;
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number, packet: Packet): string | undefined {
    const { objects } = this.context;
    const punt = create(WatchPuntsResponseSchema, {
      frame: new Uint8Array(bytes.subarray(start, end)),
      inputPort: objects.findByNid(packet.inputPort)?.id,
      outputPort: objects.findByNid(packet.outputPort)?.id,
      fields: this.settings.exports.flatMap(({ fieldId, field }) => {
        const value = new Uint8Array(field.keyWidth);
        const width = field.read(packet, value, 0);
        return width < 0 ? [] : [{ fieldId, bytes: value.slice(0, width) }];
      }),
    });
    let taken = false;
    for (const sink of this.sinks) taken = sink(punt) || taken;
    return taken ? undefined : 'queue-full';
  }
}

function settingsOf(desc: PortDesc, context: Context): Settings {
  const { queueLength, exportFieldIds, remotePort } = member(desc.port, 'cpu');
  if (queueLength < 0) throw invalid(`queue_length ${queueLength} is negative`);
  if (exportFieldIds.length > MOST_EXPORTS) {
    throw invalid(`${exportFieldIds.length} export_field_ids; the limit is ${MOST_EXPORTS}`);
  }
  const implied = (remotePort ? REMOTE_EXPORTS : [])
    .filter((fieldNum) => !exportFieldIds.some(({ field }) => field?.fieldNum === fieldNum))
    .map((fieldNum) => create(PacketFieldIdSchema, { field: { fieldNum } }));
  return {
    // Such a controller counts on the queue of Lucius, which has no bound.
    queueLength: Math.min(queueLength || (remotePort ? LONGEST_QUEUE : DEFAULT_QUEUE), LONGEST_QUEUE),
    exports: [...exportFieldIds, ...implied].map((fieldId, index) => ({
      fieldId,
      field: within(`export_field_ids[${index}]`, () => compileField(fieldId, fieldScope(context))),
    })),
  };
}

export const cpu = definePort({
  word: 'cpu',
  about: 'Punts packets to a controller.',
  proto: [PortType.CPU_PORT, 'cpu'],
  settings: message(CPUPortDescSchema, {
    queue: ['queueId', optional(text, 'kept, but unused')],
    queueLength: optional(uint(31), 'how many packets may wait for a subscriber'),
    export: ['exportFieldIds', optional(fields, 'what is sent along with each packet')],
    remote: ['remotePort', optional(flag, 'also exports `meta.host-port` and `meta.target-port`, and queues more')],
  }),
  wire: 'inside',
  gauges: { subscribers: 'clients that take its packets' },
  drops: {
    'no-subscriber': 'no WatchPunts stream is open',
  },
  create: (context, id, desc) => new CpuPort(context, id, desc),
});
