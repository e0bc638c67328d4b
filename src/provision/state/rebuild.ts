// Builds the objects that a journal comes to, with their NIDs and with every port closed.
import { toBinary } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError, located, within } from '../../core/errors';
import { type FwdObject, Life } from '../../core/object';
import { Transaction } from '../../core/transaction';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import { type EntryDesc, EntryDescSchema } from '../../gen/forwarding/tables_pb';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import { HeaderDirectory } from '../../pipeline/declared-headers';
import type { Table } from '../../pipeline/table';
import { buildPort } from '../kinds';
import { mentionedHeaders, mentionedIds } from '../naming/mentions';
import { TargetPorts } from '../naming/port-names';
import { Editor } from '../transactions/editor';
import { placeOf } from '../transactions/operation';
import { BlockReader, SharedMessages } from '../wire/packed-entries';
import type { Piece, SavedObject, SavedObjects } from './saved-objects';

/** IDs, and what they name in one piece. */
type Names = readonly (readonly [id: string, object: FwdObject | undefined])[];

const NO_NAMES: Names = [];

/** Takes `elapsedMs` off the time that a route has left. False if that is over. */
function age({ entry }: EntryDesc, elapsedMs: number): boolean {
  if (entry.case !== 'route' || entry.value.expiresMs === undefined) return true;
  entry.value.expiresMs -= BigInt(Math.max(Math.round(elapsedMs), 0));
  return entry.value.expiresMs > 0n;
}

/** For the copy of a context in another shard. */
export interface Copying {
  /** The on-demand faces, by ID. They are there already, and saved objects may name them. */
  readonly faces: ReadonlyMap<string, FwdObject>;
  /** Is given each removed object, to hold until the entries that name it have come. */
  hold(object: FwdObject): void;
}

class Rebuild {
  /** How many entries the journal has, with those that were replaced or removed later. */
  entries = 0;
  /** In the order of building. Undefined while that is under way. */
  private readonly built = new Map<SavedObject, FwdObject | undefined>();
  /** The removed objects that have their ID for the piece in hand. */
  private readonly lent = new Set<FwdObject>();
  private readonly removed = new Set<FwdObject>();
  private tx: Transaction | undefined = undefined;
  private readonly messages = new SharedMessages();

  constructor(
    private readonly context: Context,
    private readonly saved: SavedObjects,
    private readonly copying: Copying | undefined,
  ) {}

  run(): void {
    const { context, built } = this;
    // The objects that have an ID, and what they hold, come in one transaction, as those of a graph do.
    Transaction.run((tx) => {
      this.tx = tx;
      for (const piece of this.saved.attributes.values()) this.execute(piece);
      for (const saved of this.saved.listed()) this.build(saved);
      for (const saved of built.keys()) within(placeOf(saved.id), () => this.link(saved));
    });
    this.tx = undefined;
    // A removed object is built when an entry names it, and joins the end of this loop. A later step may take that
    // entry away again, so what is wrong with the object counts only if it is still there in the end.
    const linked = built.size;
    if (this.copying !== undefined) {
      for (const saved of this.saved.all()) if (saved.removed) this.copying.hold(this.build(saved) as FwdObject);
    }
    const failures = new Map<FwdObject, unknown>();
    let index = 0;
    for (const [saved, object] of built as Map<SavedObject, FwdObject>) {
      try {
        if (index++ >= linked) this.link(saved);
        this.fill(object as Table, saved);
      } catch (error) {
        failures.set(object, located(placeOf(saved.id), error));
      }
    }
    for (const saved of this.saved.targets) {
      const port = built.get(saved);
      if (port !== undefined) context.services.get(TargetPorts).named.add(port);
    }
    // The commit cleans up the removed objects that only the past had named.
    Transaction.run((tx) => {
      for (const object of this.removed) {
        context.objects.lend(object.id, object);
        context.objects.remove(object, tx);
      }
      for (const [{ id, removed }, object] of built) if (!removed) context.objects.lend(id, object);
    });
    const createdAt = new Map(Array.from(built, ([saved, object]) => [object, saved.createdAt]));
    context.services.get(HeaderDirectory).sortBy((header) => createdAt.get(header) ?? 0);
    for (const [{ life }, error] of failures) if (life !== Life.CleanedUp) throw error;
  }

  private link(saved: SavedObject): void {
    for (const piece of saved.links) this.execute(piece);
  }

  private build(saved: SavedObject): FwdObject | undefined {
    if (this.built.has(saved)) return this.built.get(saved);
    this.built.set(saved, undefined);
    let nid: number;
    try {
      nid = this.execute(saved.creation, saved);
    } catch (error) {
      this.built.delete(saved);
      throw located(placeOf(saved.id), error);
    }
    const object = this.context.objects.findByNid(nid) as FwdObject;
    this.built.set(saved, object);
    if (saved.removed) {
      this.removed.add(object);
      this.context.objects.lend(saved.id, undefined);
    }
    return object;
  }

  private execute(piece: Piece, creates?: SavedObject): number {
    const { context } = this;
    const operation = piece.step.operation as Operation;
    // A plain object looks for nothing until it is configured.
    if (operation.kind.case !== 'objectCreate') this.lend(this.namesIn(operation, piece));
    if (creates !== undefined) context.objects.lend(creates.id, undefined);
    // An object that has started may have made another, which then has the NID of a removed one.
    const wanted = creates && context.objects.findByNid(creates.nid) === undefined ? creates.nid : undefined;
    const edit = (tx: Transaction): number =>
      new Editor(context, tx, (desc) => buildPort(context, desc)).execute(operation, wanted);
    const nid = this.tx === undefined ? Transaction.run(edit) : edit(this.tx);
    this.takeBack();
    return nid;
  }

  /** Builds what they name, if need be. */
  private namesIn(message: unknown, piece: Piece): Names {
    return Array.from(mentionedIds(message), (id) => {
      const saved = this.saved.named(id, piece);
      return [id, saved === undefined ? this.copying?.faces.get(id) : this.build(saved)];
    });
  }

  /** A flow entry outlives a header or a set of its key, if another has taken the ID. */
  private namesInKey(desc: EntryDesc, piece: Piece): Names {
    const { entry } = desc;
    if (entry.case === 'exact' || entry.case === 'prefix') return NO_NAMES;
    const names = this.namesIn(desc, piece);
    if (entry.case !== 'flow' || exist(names)) return names;
    const headers = mentionedHeaders(desc);
    const sets = mentionedIds(entry.value.qualifiers);
    return names.flatMap(([id, object]): Names => {
      if (object !== undefined) return [[id, object]];
      if (headers.has(id)) return [];
      // A later step gives the entry that set, and it keeps its place.
      const successor = sets.has(id) ? this.saved.nextSet(id, piece) : undefined;
      return [[id, successor && this.build(successor)]];
    });
  }

  private lend(names: Names): void {
    for (const [id, object] of names) {
      this.context.objects.lend(id, object);
      if (object !== undefined && this.removed.has(object)) this.lent.add(object);
    }
  }

  private takeBack(): void {
    for (const { id, removed } of this.lent) if (!removed) this.context.objects.lend(id, undefined);
    this.lent.clear();
  }

  /**
   * Entries are added and removed in the order of the journal, since only their table can tell which are the same.
   * One that is refused does no harm if a later step replaces or removes it.
   */
  private fill(table: Table, saved: SavedObject): void {
    if (saved.entries.length === 0) return;
    const refused = new Map<string, unknown>();
    const ofTable = this.namesIn(saved.creation.step.operation, saved.creation);
    for (const piece of saved.entries) {
      const { added, removed } = piece.step;
      const elapsedMs = this.context.clock.wallTime() - piece.timeMs;
      const lists = new Map<readonly ActionDesc[], Names>();
      Transaction.run((tx) => {
        for (const reader = new BlockReader(added.length > 0 ? added : removed, this.messages); !reader.done; ) {
          const { entryDesc: desc, actions } = reader.next();
          this.entries++;
          let failure: unknown;
          try {
            const ofKey = this.namesInKey(desc, piece);
            let ofActions = lists.get(actions);
            if (ofActions === undefined) {
              ofActions = this.namesIn(actions, piece);
              lists.set(actions, ofActions);
            }
            this.lend(ofTable);
            this.lend(ofKey);
            this.lend(ofActions);
            // An entry that names what is gone had gone before it.
            const there = added.length > 0 && exist(ofKey) && exist(ofActions) && age(desc, elapsedMs);
            this.context.bucketNames.begin(table.id, table, desc);
            if (there) table.add(desc, actions, tx);
            else if (added.length > 0 && exist(ofKey)) leaveOut(table, desc, tx);
            else removeIfThere(table, desc, tx);
          } catch (error) {
            failure = error;
            leaveOut(table, desc, tx);
          }
          if (failure !== undefined && added.length > 0) refused.set(identityOf(table, desc), failure);
          else if (refused.size > 0) refused.delete(identityOf(table, desc));
        }
      });
      this.takeBack();
    }
    for (const error of refused.values()) throw error;
  }
}

function exist(names: Names): boolean {
  for (const [, object] of names) if (object === undefined) return false;
  return true;
}

function identityOf(table: Table, desc: EntryDesc): string {
  try {
    return table.identify(desc);
  } catch {
    return Buffer.from(toBinary(EntryDescSchema, desc)).toString('latin1');
  }
}

function unlessRefused(step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof FwdError)) throw error;
  }
}

/** What traffic had made, and a request then removed, is not there now. */
function removeIfThere(table: Table, desc: EntryDesc, tx: Transaction): void {
  unlessRefused(() => table.remove(desc, tx));
}

/** Where order matters, the entry keeps its place for the later step that gives it other actions, or removes it. */
function leaveOut(table: Table, desc: EntryDesc, tx: Transaction): void {
  if (table.ordered === undefined) removeIfThere(table, desc, tx);
  else unlessRefused(() => table.add(desc, [], tx));
}

/** Returns how many entries it read. Throws if something that exists now cannot be built, as without its plugin. */
export function rebuild(context: Context, saved: SavedObjects, copying?: Copying): number {
  const work = new Rebuild(context, saved, copying);
  context.whileRestoring(() => context.batch.run(() => work.run()));
  return work.entries;
}
