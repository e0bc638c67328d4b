// A state directory, version 2:
//
//   version          `fwdplane state 2`
//   attributes.json  the global attributes, as [name, value] pairs
//   startup.graph    see startup-record.ts
//   lock             held by the server that uses the directory
//   HASH.journal     one a context: JournalRecord messages, in the frames of record-file.ts
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromBinary } from '@bufbuild/protobuf';
import type { Attributes } from '../../core/attributes';
import type { Context } from '../../core/context';
import { FwdError, messageOf, quote } from '../../core/errors';
import { Transaction } from '../../core/transaction';
import { JournalRecordSchema } from '../../gen/fwdplane/v1/state_pb';
import { finish, readPairs, saving, syncFile, syncFolder, UNFINISHED, writePairs, writeWhole } from './files';
import { FileJournal, startFile } from './journal';
import { RecordFile } from './record-file';

const VERSION = 'fwdplane state 2';
const VERSION_1 = 'fwdplane state 1';
const JOURNAL = '.journal';
const OWN_FILE = /^(version|attributes\.json|startup\.(graph|json)|lock|[\da-f]{32}\.journal)(\.new)?$/;

export class StateDirectory {
  constructor(readonly path: string) {}

  /** Makes the directory if it is missing, and refuses one that is of an unknown version. */
  prepare(): void {
    const marker = join(this.path, 'version');
    try {
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
      if (!existsSync(marker)) writeWhole(marker, `${VERSION}\n`);
    } catch (error) {
      throw new FwdError('FAILED_PRECONDITION', `${this.path} cannot be a state directory: ${messageOf(error)}`);
    }
    const found = readFileSync(marker, 'utf8').trim();
    if (found === VERSION || found === VERSION_1) return;
    throw new FwdError('FAILED_PRECONDITION', `${marker} says ${quote(found)}; this release reads versions 1 and 2`);
  }

  /** For whoever holds the lock, before anything is written. Journals are brought up to date as they are restored. */
  takeOver(): void {
    for (const name of readdirSync(this.path)) {
      if (OWN_FILE.test(name) && name.endsWith(UNFINISHED)) rmSync(join(this.path, name));
    }
    const marker = join(this.path, 'version');
    if (readFileSync(marker, 'utf8').trim() === VERSION) return;
    // In place: one byte changes, which takes no room on a full disk.
    writeFileSync(marker, `${VERSION}\n`, { flag: 'r+' });
    syncFile(marker);
  }

  /** What others keep in the directory. */
  strangers(): string[] {
    return readdirSync(this.path).filter((name) => !OWN_FILE.test(name) && name !== 'lost+found');
  }

  contextIds(): string[] {
    const names = readdirSync(this.path).filter((name) => name.endsWith(JOURNAL));
    return names.sort().map((name) => {
      const file = new RecordFile(join(this.path, name), 'r');
      try {
        const [first] = file.read();
        if (first === undefined) throw new FwdError('DATA_LOSS', `${file.path} is damaged at byte 0`);
        return fromBinary(JournalRecordSchema, first).contextId;
      } finally {
        file.close();
      }
    });
  }

  /** Named by a hash, since an ID is any text. */
  journalPath(contextId: string): string {
    return join(this.path, createHash('sha256').update(contextId).digest('hex').slice(0, 32) + JOURNAL);
  }

  createJournal(context: Context): FileJournal {
    const path = this.journalPath(context.id);
    return saving(() => {
      startFile(path, context).close();
      finish(path);
      const file = new RecordFile(path, 'r+');
      Array.from(file.read());
      return new FileJournal(context, path, file);
    });
  }

  deleteJournal(contextId: string): void {
    saving(() => {
      rmSync(this.journalPath(contextId), { force: true });
      syncFolder(this.path);
    });
  }

  saveAttributes(attributes: Attributes): void {
    writePairs(join(this.path, 'attributes.json'), attributes.entries());
  }

  loadAttributes(attributes: Attributes): void {
    const saved = readPairs(join(this.path, 'attributes.json'));
    Transaction.run((tx) => {
      for (const [name, value] of saved) attributes.set(name, value, tx);
    });
  }
}
