// The steps of a journal record, as they are written and read.
import { create, type MessageInitShape, toBinary } from '@bufbuild/protobuf';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { type JournalRecord, JournalRecordSchema, type Step, StepSchema } from '../../gen/fwdplane/v1/state_pb';
import { EntryPacker } from '../wire/packed-entries';

const NONE: readonly number[] = [];
const NO_ACTIONS: readonly ActionDesc[] = [];

/** Gathers steps. Entries in a row that go into one table, or out of it, are packed together. */
export class Steps {
  /** How many entries it has been given. */
  entries = 0;
  private readonly steps: Step[] = [];
  private readonly packer = new EntryPacker();
  private run: { tableId: string; verb: 'added' | 'removed'; heldNids: readonly number[] } | undefined = undefined;

  push(step: MessageInitShape<typeof StepSchema>): void {
    this.endRun();
    this.steps.push(create(StepSchema, step));
  }

  /** Without `actions`, the entry is removed. */
  entry(tableId: string, desc: EntryDesc, actions: readonly ActionDesc[] | undefined, heldNids = NONE): void {
    const verb = actions === undefined ? 'removed' : 'added';
    const { run } = this;
    if (run?.tableId !== tableId || run.verb !== verb || run.heldNids !== heldNids) {
      this.endRun();
      this.run = { tableId, verb, heldNids };
    }
    this.packer.add(desc, actions ?? NO_ACTIONS);
    this.entries++;
  }

  take(): Step[] {
    this.endRun();
    this.entries = 0;
    return this.steps.splice(0);
  }

  private endRun(): void {
    if (this.run === undefined) return;
    const { tableId, verb, heldNids } = this.run;
    this.run = undefined;
    for (const block of this.packer.take()) this.push({ tableId, [verb]: block, heldNids: [...heldNids] });
  }
}

/** One record, in parts: messages in a row decode as one, and a long record is never copied whole. */
export function encodeRecord(steps: readonly Step[], timeMs: number): Uint8Array[] {
  const encode = (fields: Partial<JournalRecord>): Uint8Array =>
    toBinary(JournalRecordSchema, { ...create(JournalRecordSchema), ...fields });
  return [encode({ timeMs }), ...steps.map((step) => encode({ steps: [step] }))];
}
