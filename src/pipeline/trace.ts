import { create, type MessageInitShape, toJsonString } from '@bufbuild/protobuf';
import type { FwdObject } from '../core/object';
import { ActionDescSchema } from '../gen/forwarding/actions_pb';
import { type EntryDesc, EntryDescSchema } from '../gen/forwarding/tables_pb';
import {
  TraceStep_Kind as Kind,
  type PacketTrace,
  PacketTraceSchema,
  type TraceStep,
  TraceStepSchema,
} from '../gen/fwdplane/v1/trace_pb';
import { NdnType } from '../packet/ndn-header';
import { Packet } from '../packet/packet';
import { declarationJson } from '../syntax/headers';
import type { Action, Verdict } from './action';
import type { Run } from './run';

const MOST_STEPS = 1000;

/** A copy of the packet's bytes as they are now. */
export function frameOf(packet: Packet): Uint8Array {
  return new Uint8Array(packet.bytes.subarray(packet.start, packet.end));
}

/** The packet as it would be sent now, with its lengths and checksums up to date. It is left as it is. */
function wireForm(packet: Packet): Pick<TraceStep, 'frame' | 'startHeader'> {
  if (packet.dirty === 0) return { frame: frameOf(packet), startHeader: packet.firstHeader };
  const copy = new Packet();
  copy.copyFrom(packet);
  copy.serialize();
  return { frame: frameOf(copy), startHeader: copy.firstHeader };
}

/** Records what happens to one packet and its copies. */
export class Trace {
  readonly message: PacketTrace;
  readonly listeners: ((trace: Trace) => void)[] = [];
  /** Whether a listener writes it to the log already. */
  logged = false;
  private performed = 0;

  constructor(packet: Packet) {
    const headers = Object.fromEntries((packet.declared?.all ?? []).map((each) => [each.word, declarationJson(each)]));
    this.message = create(PacketTraceSchema, { frame: frameOf(packet), startHeader: packet.firstHeader, headers });
  }

  /** Says in a few words what `object` decided: `cache hit`. */
  note(object: FwdObject, text: string): void {
    this.add(Kind.NOTE, object, { text });
  }

  /** Records the entry that `table` found, or a miss. */
  match(table: FwdObject, entry: EntryDesc | undefined): void {
    this.add(entry === undefined ? Kind.MISS : Kind.MATCH, table, { entry });
  }

  /** Records that `packet` left by `port`. The bytes of a Nack are those of its Interest, so the text tells. */
  sent(port: FwdObject, packet: Packet): void {
    const text = packet.ndn.type === NdnType.Nack ? 'nack' : '';
    this.add(Kind.SENT, port, { frame: frameOf(packet), startHeader: packet.firstHeader, text });
  }

  add(kind: Kind, object: FwdObject, rest: MessageInitShape<typeof TraceStepSchema> = {}): void {
    const { message } = this;
    // The drop that ends a runaway packet is the step that explains it.
    if (message.steps.length >= MOST_STEPS + (kind === Kind.DROP ? 1 : 0)) message.truncated = true;
    else message.steps.push(Object.assign(create(TraceStepSchema, rest), { kind, objectId: object.id }));
  }

  /** Runs the very step that forwarding runs, and records what it did. */
  perform(action: Action, packet: Packet, run: Run): Verdict {
    if (this.message.truncated) return action.step(packet, run);
    this.add(Kind.ACTION, run.owner, { action: action.desc });
    const before = wireForm(packet);
    const ordinal = ++this.performed;
    const verdict = action.step(packet, run);
    // An action that ran others, as a lookup does, leaves the rewrites to them.
    if (ordinal !== this.performed) return verdict;
    const after = wireForm(packet);
    if (Buffer.compare(before.frame, after.frame) !== 0) {
      this.add(Kind.REWRITE, run.owner, {
        ...after,
        previousFrame: before.frame,
        previousStartHeader: before.startHeader,
      });
    }
    return verdict;
  }

  /** One line a step, for logs and the Info service. */
  describe(): string[] {
    return this.message.steps.map(({ kind, objectId, action, entry, text, frame }) =>
      [
        Kind[kind].toLowerCase(),
        JSON.stringify(objectId),
        action && toJsonString(ActionDescSchema, action),
        entry && toJsonString(EntryDescSchema, entry),
        text,
        Buffer.from(frame).toString('hex'),
      ]
        .filter(Boolean)
        .join(' '),
    );
  }
}
