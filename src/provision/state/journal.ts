import { renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { create, toBinary } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, messageOf } from '../../core/errors';
import { JournalRecordSchema } from '../../gen/fwdplane/v1/state_pb';
import { provisionedObjects } from '../export/provisioned';
import type { Edit } from '../transactions/editor';
import type { Journal } from '../transactions/provisioner';
import { saving, syncPath, UNFINISHED } from './files';
import { lastingEdits } from './lasting-edits';
import { RecordFile } from './record-file';
import { snapshot } from './snapshot';

/** A journal is rewritten when it has doubled, and grown by at least this. */
const LEAST_GROWTH = 256 * 1024;

function encode(context: Context, edits: readonly Edit[]): Uint8Array {
  const record = create(JournalRecordSchema, { nids: edits.map(({ nid }) => nid), timeMs: context.clock.wallTime() });
  return toBinary(JournalRecordSchema, { ...record, operations: edits.map(({ operation }) => operation) });
}

/** An unfinished journal with only its first record. */
export function startFile(path: string, context: Context): RecordFile {
  const file = new RecordFile(path + UNFINISHED, 'w+');
  try {
    file.append(toBinary(JournalRecordSchema, create(JournalRecordSchema, { contextId: context.id })));
  } catch (error) {
    file.close();
    throw error;
  }
  return file;
}

/** The transactions of one context, in one file. It closes with the context. */
export class FileJournal implements Journal {
  private compactAt = 2 * LEAST_GROWTH;
  private unsynced = false;
  private settling = false;

  constructor(
    private readonly context: Context,
    private readonly path: string,
    private file: RecordFile,
  ) {
    context.onClose(() => {
      if (!this.settling) this.file.close();
    });
  }

  write(edits: readonly Edit[]): void {
    const lasting = lastingEdits(this.context, edits);
    if (lasting.length === 0) return;
    saving(() => this.file.append(encode(this.context, lasting)));
    this.unsynced = true;
  }

  async settle(): Promise<void> {
    if (!this.unsynced || this.context.closed) return;
    this.settling = true;
    try {
      await this.file.sync();
      this.unsynced = false;
      if (this.file.size >= this.compactAt) await this.compact();
    } catch (error) {
      throw new FwdError('DATA_LOSS', `the change is applied, but may not survive a power cut: ${messageOf(error)}`);
    } finally {
      this.settling = false;
      if (this.context.closed) this.file.close();
    }
  }

  /** Replaces the history by its result. If that fails, the history is still good. */
  private async compact(): Promise<void> {
    const { context, path } = this;
    // Only the history can tell two objects of one ID apart.
    if (context.closed || provisionedObjects(context).shadowed.length > 0) return;
    let next: RecordFile | undefined;
    try {
      next = startFile(path, context);
      for await (const edits of snapshot(context)) next.append(encode(context, edits));
      await next.sync();
      if (context.closed) return;
      renameSync(path + UNFINISHED, path);
      // Before anything else can fail, or later changes would go to a file with no name.
      [this.file, next] = [next, this.file];
      syncPath(dirname(path));
    } catch (error) {
      if (!context.closed) context.report(error, 'the journal could not be compacted');
    } finally {
      next?.close();
      rmSync(path + UNFINISHED, { force: true });
      this.compactAt = 2 * Math.max(this.file.size, LEAST_GROWTH);
    }
  }
}
