import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { create, toBinary } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, messageOf } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { JournalRecordSchema, type Step } from '../../gen/fwdplane/v1/state_pb';
import { Table } from '../../pipeline/table';
import { type Journal, Provisioner } from '../transactions/provisioner';
import { Draft } from './draft';
import { saving, syncFolder, UNFINISHED } from './files';
import { RecordFile } from './record-file';
import { snapshot } from './snapshot';
import { encodeRecord, Steps } from './steps';

/** A journal is rewritten when it has twice the size of a snapshot, and this much more. */
const SLACK_BYTES = 256 << 10;

const entryBytesOf = (steps: readonly Step[]): number =>
  steps.reduce((sum, { added, removed }) => sum + added.length + removed.length, 0);

/** An unfinished journal with only its first record. */
export function startFile(path: string, context: Context): RecordFile {
  // A deleted context of the same ID may still be writing to a file of this name.
  rmSync(path + UNFINISHED, { force: true });
  const file = new RecordFile(path + UNFINISHED, 'w+');
  try {
    file.append([toBinary(JournalRecordSchema, create(JournalRecordSchema, { contextId: context.id }))]);
  } catch (error) {
    file.close();
    rmSync(file.path, { force: true });
    throw error;
  }
  return file;
}

/** A snapshot of one context and the changes since, in one file. It closes with the context. */
export class FileJournal implements Journal {
  private unsynced = false;
  private busy = false;
  /** The entries in the file, and the bytes that they take. */
  private written = { entries: 0, bytes: 0 };
  /** What the last snapshot took besides its entries. */
  private objectBytes = 0;
  private reviewAt = SLACK_BYTES;
  /** Entries that have timed out. They go in front of the next record. */
  private readonly lapses = new Steps();
  private readonly unwritten: Step[] = [];
  private lapsesDue = false;
  private readonly heldNids = new WeakMap<FwdObject, number[]>();

  constructor(
    private readonly context: Context,
    private readonly path: string,
    private file: RecordFile,
  ) {
    context.onLapse = (table, entry): void => this.lapse(table, entry);
    context.onClose(() => {
      this.writeLapses();
      if (!this.busy) this.file.close();
    });
  }

  draft(): Draft {
    return new Draft(this.context, (steps) => this.write(steps));
  }

  /** Notes entries that are in the file. */
  count(entries: number, bytes: number): void {
    this.written.entries += entries;
    this.written.bytes += bytes;
  }

  async settle(): Promise<void> {
    if (!this.unsynced || this.context.closed) return;
    try {
      await this.whileOpen(() => this.file.sync());
      this.unsynced = false;
    } catch (error) {
      throw new FwdError('DATA_LOSS', `the change is applied, but may not survive a power cut: ${messageOf(error)}`);
    }
    if (this.file.size < this.reviewAt) return;
    if (this.file.size > 2 * this.snapshotBytes() + SLACK_BYTES) await this.rewrite();
    this.reviewAt = 1.25 * this.file.size;
  }

  /** Replaces the history by its result. If that fails, the history is still good. */
  async rewrite(): Promise<void> {
    const { context, path } = this;
    const parts = context.closed ? undefined : snapshot(context);
    if (parts === undefined) return;
    await this.whileOpen(async () => {
      let next: RecordFile | undefined;
      try {
        next = startFile(path, context);
        const written = { entries: 0, bytes: 0 };
        for await (const { steps, entries } of parts) {
          if (context.closed) return;
          next.append(encodeRecord(steps, context.clock.wallTime()));
          written.entries += entries;
          written.bytes += entryBytesOf(steps);
        }
        // A bad last record passes for a torn one, which no part of a snapshot may.
        next.append(encodeRecord([], context.clock.wallTime()));
        await next.sync();
        if (context.closed) return;
        next.replace(this.file);
        // Before anything else can fail, or later changes would go to a file with no name.
        [this.file, next] = [next, undefined];
        this.written = written;
        this.objectBytes = this.file.size - written.bytes;
        syncFolder(dirname(path));
      } catch (error) {
        if (!context.closed) context.report(error, 'the journal could not be rewritten');
      } finally {
        next?.close();
        rmSync(path + UNFINISHED, { force: true });
      }
    });
  }

  /** An estimate. A context that only grows is never rewritten. */
  private snapshotBytes(): number {
    const tables = this.context.objects.all().filter((object) => object instanceof Table);
    const entries = tables.reduce((sum, table) => sum + (table.provisionable ? table.size : 0), 0);
    return this.objectBytes + this.written.bytes * Math.min(1, entries / (this.written.entries || 1));
  }

  private write(steps: Steps): void {
    this.count(this.lapses.entries, 0);
    for (const step of this.lapses.take()) this.unwritten.push(step);
    const { entries } = steps;
    const all = [...this.unwritten, ...steps.take()];
    if (all.length === 0) return;
    saving(() => this.file.append(encodeRecord(all, this.context.clock.wallTime())));
    this.unwritten.length = 0;
    this.count(entries, entryBytesOf(all));
    this.unsynced = true;
  }

  private lapse(table: FwdObject, entry: EntryDesc): void {
    // By its NID, since the table may be removed; in one list, so that its entries are packed together.
    const heldNids = this.heldNids.get(table) ?? [table.nid];
    this.heldNids.set(table, heldNids);
    this.lapses.entry(table.id, entry, undefined, heldNids);
    if (this.lapsesDue) return;
    this.lapsesDue = true;
    const flush = async (): Promise<void> => {
      this.lapsesDue = false;
      if (!this.context.closed) this.writeLapses();
      await this.settle();
    };
    this.context.services
      .get(Provisioner)
      .inTurn(flush)
      .catch(() => {
        this.lapsesDue = false;
      });
  }

  private writeLapses(): void {
    try {
      this.write(new Steps());
    } catch {
      // They wait for the next record. If none comes, the entries come back and time out again.
    }
  }

  /** The file stays open until `work` is done, even if the context closes meanwhile. */
  private async whileOpen(work: () => Promise<void>): Promise<void> {
    this.busy = true;
    try {
      await work();
    } finally {
      this.busy = false;
      if (this.context.closed) this.file.close();
    }
  }
}
