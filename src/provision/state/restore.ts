import { fromBinary } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, located, messageOf } from '../../core/errors';
import { Transaction } from '../../core/transaction';
import type { EntryDesc, TableEntryAddRequest } from '../../gen/forwarding/tables_pb';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import { type JournalRecord, JournalRecordSchema } from '../../gen/fwdplane/v1/state_pb';
import { Port } from '../../pipeline/port';
import { buildPort } from '../kinds';
import { Editor } from '../transactions/editor';
import { startPort } from '../transactions/new-ports';
import { operation } from '../transactions/operation';
import { Provisioner } from '../transactions/provisioner';
import type { StateDirectory } from './directory';
import { FileJournal } from './journal';
import { RecordFile } from './record-file';

/** Takes `elapsedMs` off the time that routes have left. One that is over expires at once. */
function age(request: TableEntryAddRequest, elapsedMs: number): void {
  for (const { entryDesc } of [request, ...request.entries]) {
    const route = entryDesc?.entry.case === 'route' ? entryDesc.entry.value : undefined;
    if (route?.expiresMs === undefined) continue;
    const left = route.expiresMs - BigInt(Math.max(Math.round(elapsedMs), 0));
    route.expiresMs = left > 0n ? left : 1n;
  }
}

/** Replays a journal with every port closed, since the devices and addresses of its past may be gone. */
class Replay {
  /** The last admin state that each port was given. */
  readonly adminStates = new Map<Port, Operation>();

  constructor(private readonly context: Context) {}

  record({ operations, nids, timeMs }: JournalRecord): void {
    const { context } = this;
    Transaction.run((tx) => {
      const editor = new Editor(context, tx, (desc) => buildPort(context, desc));
      for (const [index, saved] of operations.entries()) {
        const { kind } = saved;
        if (kind.case === 'tableEntryAdd') age(kind.value, context.clock.wallTime() - timeMs);
        if (kind.case === 'portState') this.adminStates.set(context.objects.get(kind.value.portId, Port), saved);
        else if (kind.case === 'tableEntryRemove') {
          const { tableId, entryDesc, entries } = kind.value;
          for (const desc of entryDesc ? [entryDesc, ...entries] : entries) removeIfThere(editor, tableId, desc);
        } else editor.execute(saved, this.nidFor(nids[index]));
      }
    });
  }

  /** A NID can still be in use if its last holder was an entry that had expired. */
  private nidFor(saved: number): number | undefined {
    return saved > 0 && this.context.objects.findByNid(saved) === undefined ? saved : undefined;
  }
}

/** What traffic had made, and a request then removed, is not there now. */
function removeIfThere(editor: Editor, tableId: TableEntryAddRequest['tableId'], entryDesc: EntryDesc): void {
  try {
    editor.execute(operation({ case: 'tableEntryRemove', value: { tableId, entryDesc } }));
  } catch (error) {
    if (!(error instanceof FwdError && error.code === 'NOT_FOUND')) throw error;
  }
}

async function reopen(port: Port, adminState: Operation | undefined): Promise<void> {
  const { context } = port;
  try {
    await port.open();
    startPort(port);
    if (adminState !== undefined && !port.removed) {
      Transaction.run((tx) => new Editor(context, tx, () => port).execute(adminState));
    }
  } catch (error) {
    port.fail(messageOf(error));
  }
}

/** Fills an empty context from its journal, and has the journal keep its changes from now on. */
export async function restoreContext(context: Context, state: StateDirectory): Promise<void> {
  const path = state.journalPath(context.id);
  const file = new RecordFile(path, 'r+');
  const provisioner = context.services.get(Provisioner);
  provisioner.journal = new FileJournal(context, path, file);
  await provisioner.inTurn(async () => {
    const replay = new Replay(context);
    try {
      context.batch.run(() => {
        for (const bytes of file.read()) replay.record(fromBinary(JournalRecordSchema, bytes));
      });
    } catch (error) {
      throw error instanceof FwdError && error.code === 'DATA_LOSS' ? error : located(path, error);
    }
    for (const object of context.objects.all()) {
      if (object instanceof Port && !object.started) await reopen(object, replay.adminStates.get(object));
    }
  });
}
