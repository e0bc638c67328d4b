import { fromBinary } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { JournalRecordSchema } from '../../gen/fwdplane/v1/state_pb';
import { Port } from '../../pipeline/port';
import { openLate } from '../transactions/new-ports';
import { Provisioner } from '../transactions/provisioner';
import { FileJournal } from './journal';
import { rebuild } from './rebuild';
import { RecordFile } from './record-file';
import { SavedObjects } from './saved-objects';
import { stepsOfVersion1 } from './version-1';

/** Fills an empty context from its journal, and has the journal keep its changes from now on. */
export async function restoreContext(context: Context, path: string): Promise<void> {
  const file = new RecordFile(path, 'r+');
  const journal = new FileJournal(context, path, file);
  const provisioner = context.services.get(Provisioner);
  provisioner.journal = journal;
  await provisioner.inTurn(async () => {
    const saved = new SavedObjects();
    let outdated = false;
    let entryBytes = 0;
    for (const bytes of file.read()) {
      const record = fromBinary(JournalRecordSchema, bytes);
      const version1 = record.operations.length > 0;
      for (const step of version1 ? stepsOfVersion1(record) : record.steps) {
        saved.take(step, record.timeMs);
        entryBytes += step.added.length + step.removed.length;
      }
      outdated ||= version1;
    }
    if (file.tornBytes > 0) {
      const fields = { context: context.id, file: path, bytes: file.tornBytes };
      context.log.warn(fields, 'the last change was not written whole, and is dropped');
    }
    journal.count(rebuild(context, saved), entryBytes);

    // Those that have their ID come first, since a removed one may want the same address.
    const ports = context.objects.all().filter((object) => object instanceof Port);
    for (const port of ports.sort((a, b) => Number(a.removed) - Number(b.removed))) {
      if (!port.started) await openLate(port);
    }
    if (outdated) await journal.rewrite();
  });
}
