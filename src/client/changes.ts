import type { Catalog, Kind } from '../core/catalog';
import { within } from '../core/errors';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import type { ObjectSpec, Operation } from '../gen/fwdplane/v1/graph_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { objects as objectsForm } from '../graph/syntax/document';
import { readPlain } from '../graph/syntax/plain';
import type { Actions, Entries, ObjectDefinitions, PortActions } from '../graph/syntax/types';
import { updateVariant } from '../kinds/port';
import {
  attributeUpdate,
  creationOf,
  inCreationOrder,
  linkingOf,
  portDescOf,
  portStateChange,
  tableDescOf,
} from '../provision/export/object-spec';
import { operation, placeOf, ref } from '../provision/transactions/operation';
import type { Backend } from '../provision/wire/backend';
import { actions } from '../syntax/actions';
import type { Entry } from '../syntax/entries-form';
import { unknownWord } from '../text/suggest';
import { describeTable, type EntryKeys, readEntries, readKeys } from './table-entries';

/** The steps of a transaction. Each takes effect after the one before, and all of them or none. */
export interface Changes<K extends Kind = never> {
  /** Creates objects, with their actions, members and entries. They may name each other, in any order. */
  create(objects: ObjectDefinitions<K>): this;
  /** Gives objects new settings, actions and members, in place. Their entries stay, and those given are added. */
  update(objects: ObjectDefinitions<K>): this;
  /** Frees the IDs. An object keeps working until its last reference goes. */
  delete(...ids: string[]): this;
  /** An entry that exists gets the new actions. */
  addEntries(table: string, entries: Entries<K>): this;
  /** Clears the table first. */
  replaceEntries(table: string, entries: Entries<K>): this;
  removeEntries(table: string, keys: EntryKeys<K>): this;
  /** Replaces both action lists of a port. */
  setActions(port: string, lists: PortActions<K>): this;
  /** Replaces what a table does when no entry matches. */
  setDefault(table: string, actions: Actions<K>): this;
  /** Of an object, or else of the context. An empty value unsets. */
  setAttribute(name: string, value: string, object?: string): this;
  /** While a port is down, nothing enters or leaves by it. */
  setPortState(port: string, state: 'up' | 'down'): this;
}

function entryAddition(table: string, entries: Entry[], clearBeforeAdd = false): Operation {
  const addition = operation({ case: 'tableEntryAdd', value: { tableId: ref(table), clearBeforeAdd } });
  // Set afterwards, since `create` would go through every entry.
  Object.assign(addition.kind.value as object, { entries });
  return addition;
}

/** All that an object has besides its settings. */
function contentOf(spec: ObjectSpec): Operation[] {
  const { id, kind, attributes } = spec;
  const entries = kind.case === 'table' ? kind.value.entries : [];
  const enabled = kind.case === 'port' ? kind.value.enabled : undefined;
  return [
    ...Object.entries(attributes).map(([name, value]) => attributeUpdate(id, name, value)),
    ...[linkingOf(spec) ?? []].flat(),
    ...(enabled === undefined ? [] : [portStateChange(id, enabled)]),
    ...(entries.length > 0 ? [entryAddition(id, entries)] : []),
  ];
}

/** Records steps. They become operations later, since a key can only be read once its table is known. */
export class ChangeList<K extends Kind> implements Changes<K> {
  private readonly steps: (() => Operation[] | Promise<Operation[]>)[] = [];
  /** What the steps so far make of objects, which the server does not know yet. */
  private readonly tables = new Map<string, TableDesc>();
  private readonly portKinds = new Map<string, string>();

  constructor(
    private readonly backend: Backend,
    private readonly contextId: string,
    private readonly kinds: Catalog,
  ) {}

  create(objects: ObjectDefinitions<K>): this {
    return this.define(objects, (spec) => [creationOf(spec)]);
  }

  update(objects: ObjectDefinitions<K>): this {
    return this.define(objects, ({ id, kind }) =>
      kind.case === 'port' ? [operation({ case: 'portConfigure', value: portDescOf(id, kind.value.desc) })] : [],
    );
  }

  delete(...ids: string[]): this {
    return this.step(() => ids.map((id) => operation({ case: 'objectDelete', value: ref(id) })));
  }

  addEntries(table: string, entries: Entries<K>): this {
    return this.onTable(table, (desc) => entryAddition(table, readEntries(desc, entries, this.kinds)));
  }

  replaceEntries(table: string, entries: Entries<K>): this {
    return this.onTable(table, (desc) => entryAddition(table, readEntries(desc, entries, this.kinds), true));
  }

  removeEntries(table: string, keys: EntryKeys<K>): this {
    return this.onTable(table, (desc) =>
      operation({
        case: 'tableEntryRemove',
        value: { tableId: ref(table), entries: readKeys(desc, keys, this.kinds) },
      }),
    );
  }

  setActions(port: string, { input, output }: PortActions<K>): this {
    return this.step(async () => {
      const [inputs, outputs] = [input, output].map((list) =>
        within(placeOf(port), () => readPlain(actions, list, this.kinds)),
      );
      const update = { port: { case: updateVariant(await this.kindOf(port)), value: { inputs, outputs } } };
      return [operation({ case: 'portUpdate', value: { portId: ref(port), update } })];
    });
  }

  setDefault(table: string, list: Actions<K>): this {
    return this.onTable(table, (desc) =>
      operation({
        case: 'tableConfigure',
        value: { ...tableDescOf(table, desc), actions: readPlain(actions, list, this.kinds) },
      }),
    );
  }

  setAttribute(name: string, value: string, object = ''): this {
    return this.step(() => [attributeUpdate(object, name, value)]);
  }

  setPortState(port: string, state: 'up' | 'down'): this {
    if (state !== 'up' && state !== 'down') throw unknownWord('state', String(state), ['up', 'down']);
    return this.step(() => [portStateChange(port, state === 'up')]);
  }

  async operations(): Promise<Operation[]> {
    const operations: Operation[][] = [];
    for (const step of this.steps) operations.push(await step());
    return operations.flat();
  }

  private step(make: () => Operation[] | Promise<Operation[]>): this {
    this.steps.push(make);
    return this;
  }

  private define(objects: ObjectDefinitions<K>, begin: (spec: ObjectSpec) => Operation[]): this {
    return this.step(() => {
      const specs = inCreationOrder(readPlain(objectsForm, objects, this.kinds));
      for (const { id, kind } of specs) {
        if (kind.case === 'table' && kind.value.desc) this.tables.set(id, kind.value.desc);
        if (kind.case === 'port') this.portKinds.set(id, kind.value.desc?.port.case ?? '');
      }
      return [...specs.flatMap(begin), ...specs.flatMap(contentOf)];
    });
  }

  private onTable(table: string, make: (desc: TableDesc) => Operation): this {
    return this.step(async () => {
      const desc = this.tables.get(table.trim()) ?? (await describeTable(this.backend, this.contextId, table));
      this.tables.set(table.trim(), desc);
      return [within(placeOf(table), () => make(desc))];
    });
  }

  private async kindOf(port: string): Promise<string> {
    const request = { contextId: this.contextId, objectIds: [port] };
    const known = this.portKinds.get(port.trim());
    return known ?? (await this.backend.call(DataplaneService.method.getCounters, request)).objects[0].kind;
  }
}
