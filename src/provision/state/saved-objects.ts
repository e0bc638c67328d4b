// What a journal comes to: each object as it was left. This is plain data, so the past is never built, and whatever
// it needed (a file, a key, a plugin) is never looked for.
import { idOf } from '../../core/object-table';
import type { PortUpdateDesc } from '../../gen/forwarding/ports_pb';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import type { Step } from '../../gen/fwdplane/v1/state_pb';
import { mentionedHeaders } from '../naming/mentions';
import { operation, targetOf } from '../transactions/operation';

/** A step, and when it was taken, which decides what its IDs name. */
export interface Piece {
  readonly step: Step;
  /** Its place in the journal. */
  readonly order: number;
  readonly timeMs: number;
  /** The removed objects that its IDs name. */
  readonly held: readonly SavedObject[];
}

const operationOf = ({ step }: Piece): Operation => step.operation as Operation;
const withOperation = (piece: Piece, next: Operation): Piece => ({
  ...piece,
  step: { ...piece.step, operation: next },
});

function updateOf(piece: Piece): PortUpdateDesc['port'] | undefined {
  const { kind } = operationOf(piece);
  return kind.case === 'portUpdate' ? kind.value.update?.port : undefined;
}

/** The last of each of these is all that counts. */
function slotOf({ kind }: Operation): string {
  return kind.case === 'attributeUpdate' ? `attribute ${kind.value.attrId}` : String(kind.case);
}

export class SavedObject {
  /** Where in the journal its ID stopped naming it. From then on it exists only if something holds it. */
  removedAt = Number.POSITIVE_INFINITY;
  /** Its NID has gone to another, so nothing held it. */
  gone = false;
  /** With its last settings. */
  creation: Piece;
  entries: Piece[] = [];
  readonly createdAt: number;
  private readonly settings = new Map<string, Piece>();
  /** The last whole update of a port, and the changes to an aggregate's members that came after it. */
  private updates: Piece[] = [];

  constructor(
    readonly id: string,
    readonly nid: number,
    creation: Piece,
  ) {
    this.creation = creation;
    this.createdAt = creation.order;
    const { kind } = operationOf(creation);
    if (kind.case === 'tableCreate' && kind.value.desc) {
      this.take(withOperation(creation, operation({ case: 'tableConfigure', value: kind.value.desc })));
    }
  }

  get removed(): boolean {
    return this.removedAt !== Number.POSITIVE_INFINITY;
  }

  /** What gives it its actions, members and attributes. Unlike creation, these may name each other in cycles. */
  get links(): Piece[] {
    return [...this.updates, ...this.settings.values()];
  }

  take(piece: Piece): void {
    const taken = piece.step.operation;
    const createBy = (creation: Operation): void => {
      this.creation = withOperation(piece, creation);
    };
    switch (taken?.kind.case) {
      case undefined:
        this.entries.push(piece);
        break;
      case 'tableEntryAdd':
        this.entries = [];
        break;
      case 'objectDelete':
        this.removedAt = piece.order;
        break;
      case 'portConfigure':
        createBy(operation({ case: 'portCreate', value: { port: taken.kind.value } }));
        break;
      case 'objectConfigure':
        createBy(operation({ case: 'objectCreate', value: taken.kind.value }));
        this.settings.set(slotOf(taken), piece);
        break;
      case 'portUpdate':
        this.update(piece);
        break;
      case 'tableConfigure':
        createBy(operation({ case: 'tableCreate', value: { desc: { ...taken.kind.value, actions: [] } } }));
        this.settings.set(slotOf(taken), piece);
        break;
      default:
        // A request for the state of a port, with none in it, changes nothing.
        if (taken?.kind.case === 'portState' && !taken.kind.value.operation?.adminStatus) break;
        this.settings.set(slotOf(taken as Operation), piece);
    }
  }

  forget(order: number): void {
    this.gone = true;
    this.removedAt = Math.min(this.removedAt, order);
    this.entries = [];
    this.updates = [];
    this.settings.clear();
  }

  private update(piece: Piece): void {
    const update = updateOf(piece);
    if (update?.case === 'aggregateDel') this.dismiss(idOf(update.value.portId));
    else if (update?.case === 'aggregateAdd' || update?.case === 'aggregateAlgo') this.updates.push(piece);
    else this.updates = [piece];
  }

  /** Takes a member out of the update that brought it in, since it may be long gone. */
  private dismiss(id: string): void {
    const updates = this.updates.map(updateOf);
    const added = updates.findLastIndex((each) => each?.case === 'aggregateAdd' && idOf(each.value.portId) === id);
    const [whole] = updates;
    if (added >= 0) this.updates.splice(added, 1);
    else if (whole?.case === 'aggregate') {
      whole.value.portIds = whole.value.portIds.filter((member) => idOf(member) !== id);
      whole.value.selectActions = whole.value.selectActions.filter(({ portId }) => idOf(portId) !== id);
    }
  }
}

export class SavedObjects {
  /** Those of the context itself. */
  readonly attributes = new Map<string, Piece>();
  /** See `TargetPorts`. */
  readonly targets = new Set<SavedObject>();
  /** For each ID, all that have had it, oldest first. */
  private readonly byId = new Map<string, SavedObject[]>();
  private readonly byNid = new Map<number, SavedObject>();
  private steps = 0;

  take(step: Step, timeMs: number): void {
    const byNid = (nid: number): SavedObject | [] => this.byNid.get(nid) ?? [];
    const piece = { step, order: this.steps++, timeMs, held: step.heldNids.flatMap(byNid) };
    const id = step.operation === undefined ? step.tableId : targetOf(step.operation);
    for (const target of step.targetNids.flatMap(byNid)) this.targets.add(target);
    if (step.nid !== 0) this.create(new SavedObject(id, step.nid, piece));
    else if (id !== '') this.change(id, piece);
    else if (step.operation !== undefined) this.attributes.set(slotOf(step.operation), piece);
  }

  all(): Iterable<SavedObject> {
    return this.byNid.values();
  }

  /** Those that have their ID, oldest first. */
  listed(): SavedObject[] {
    return [...this.byNid.values()].filter(({ removed }) => !removed).sort((a, b) => a.createdAt - b.createdAt);
  }

  /** What `id` meant when `piece` was written, unless that is gone. */
  named(id: string, { order, held }: Piece): SavedObject | undefined {
    const latest = this.byId.get(id)?.findLast(({ createdAt }) => createdAt <= order);
    const object = held.find((each) => each.id === id) ?? (latest && order < latest.removedAt ? latest : undefined);
    return object?.gone ? undefined : object;
  }

  /** The first set to have had `id` after `piece` was written, of those that are not gone. */
  nextSet(id: string, { order }: Piece): SavedObject | undefined {
    return this.byId
      .get(id)
      ?.find(
        ({ createdAt, gone, creation }) =>
          createdAt > order && !gone && operationOf(creation).kind.case === 'setCreate',
      );
  }

  private change(id: string, piece: Piece): void {
    const object = this.named(id, piece);
    const kind = piece.step.operation?.kind;
    if (object === undefined) return;
    // A table keeps the deleted headers in its key, when its other settings change.
    const headers = kind?.case === 'tableConfigure' ? [...mentionedHeaders(kind.value.table)] : [];
    const kept = headers.flatMap((header) =>
      this.named(header, piece) ? [] : (this.named(header, object.creation) ?? []),
    );
    object.take(kept.length === 0 ? piece : { ...piece, held: [...piece.held, ...kept] });
  }

  private create(object: SavedObject): void {
    this.byNid.get(object.nid)?.forget(object.createdAt);
    this.byNid.set(object.nid, object);
    const namesakes = this.byId.get(object.id) ?? [];
    const last = namesakes.at(-1);
    if (last !== undefined) last.removedAt = Math.min(last.removedAt, object.createdAt);
    this.byId.set(object.id, [...namesakes.filter(({ gone }) => !gone), object]);
  }
}
