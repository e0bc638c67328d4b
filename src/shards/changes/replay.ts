// How the copy of a context follows the first shard.
import { create, fromBinary } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { FwdError } from '../../core/errors';
import { Transaction } from '../../core/transaction';
import { Face } from '../../forwarder/faces/face';
import { PortDescSchema } from '../../gen/forwarding/ports_pb';
import { JournalRecordSchema } from '../../gen/fwdplane/v1/state_pb';
import { Port } from '../../pipeline/port';
import { PortEvents } from '../../pipeline/port-events';
import { Table } from '../../pipeline/table';
import { buildPort } from '../../provision/kinds';
import { Editor } from '../../provision/transactions/editor';
import { BlockReader, SharedMessages } from '../../provision/wire/packed-entries';
import type { Exchange } from '../packets/exchange';
import type { PortNews, TableNews, Update } from '../protocol';
import { isStandIn, type Send, StandInFace } from '../stand-ins';
import { sharedContentsOf } from './shared-tables';

export class Replay {
  private readonly messages = new SharedMessages();

  constructor(
    private readonly context: Context,
    private readonly exchange: Exchange,
    private readonly send: Send,
  ) {}

  /** Throws if the copy has drifted, and must be made anew. */
  apply({ transactions, tables, gone, ports, fibs }: Update): void {
    const { objects } = this.context;
    for (const { nid, serial } of gone) this.remove(this.exchange.roster.portAt(nid, serial));
    // A transaction may name a new on-demand face, so those come first; but it may also free the NID that one has taken.
    const waiting = this.addFaces(ports);
    // The news of the shared tables is of how they are after the last transaction.
    for (const record of transactions.slice(0, -1)) this.transact(record, []);
    this.transact(transactions.at(-1), tables);
    for (const { nid, ephemeralId } of waiting) this.addFace(nid, ephemeralId);
    const events = this.context.services.get(PortEvents);
    for (const port of ports.flatMap((news) => this.inform(news))) events.announce(port);
    if (ports.length > 0) objects.changed();
    Transaction.run((tx) => this.follow(fibs, tx));
  }

  /** Adds the on-demand faces that are new. Returns those whose NID is in use. */
  private addFaces(ports: readonly PortNews[]): PortNews[] {
    const waiting: PortNews[] = [];
    for (const news of ports.filter(({ ephemeralId }) => ephemeralId !== undefined)) {
      const present = this.context.objects.findByNid(news.nid);
      if (present === undefined) this.addFace(news.nid, news.ephemeralId);
      else if (present.id !== news.ephemeralId) waiting.push(news);
    }
    return waiting;
  }

  private transact(record: Uint8Array | undefined, tables: readonly TableNews[]): void {
    const { context } = this;
    const { objects } = context;
    const steps = record === undefined ? [] : fromBinary(JournalRecordSchema, record).steps;
    const created: number[] = [];
    Transaction.run((tx) => {
      const editor = new Editor(context, tx, (desc) => buildPort(context, desc));
      for (const { operation, nid, tableId, added, removed } of steps) {
        if (operation !== undefined) created.push(editor.execute(operation, nid || undefined));
        else this.changeEntries(editor, objects.get(tableId, Table), added, removed);
      }
      // Before the commit, which cleans up what the new entries alone may hold.
      this.follow(tables, tx);
    });
    for (const object of created.map((nid) => objects.findByNid(nid)))
      if (object) this.exchange.names.tables.notice(object);
    this.exchange.names.tables.review();
  }

  private follow(tables: readonly TableNews[], tx: Transaction): void {
    for (const { nid, message } of tables) sharedContentsOf(this.context.objects.findByNid(nid))?.follow(message, tx);
  }

  private changeEntries(editor: Editor, table: Table, added: Uint8Array, removed: Uint8Array): void {
    const adding = added.length > 0;
    for (const reader = new BlockReader(adding ? added : removed, this.messages); !reader.done; ) {
      const { entryDesc, actions } = reader.next();
      try {
        if (adding) editor.addEntry(table, entryDesc, actions);
        else editor.removeEntry(table, entryDesc);
      } catch (error) {
        // What traffic made may have gone from here first, or never have come.
        if (adding || !(error instanceof FwdError && error.code === 'NOT_FOUND')) throw error;
      }
    }
  }

  /** For one that traffic made. */
  addFace(nid: number, id = ''): Port {
    const { context } = this;
    const face = new StandInFace(context, id, create(PortDescSchema), 'face', this.send);
    return Transaction.run((tx) => context.objects.insert(face, tx, nid));
  }

  private remove(port: Port | undefined): void {
    if (port === undefined) return;
    // As the real listener does, so that no total falls.
    const sums = port.counters.take();
    if (sums !== undefined) port.parent?.counters.absorb(sums);
    if (!port.removed) Transaction.run((tx) => this.context.objects.remove(port, tx));
  }

  /** Returns the port if it has started, or gone up or down. */
  private inform(news: PortNews): Port | [] {
    const { objects } = this.context;
    const port = objects.findByNid(news.nid);
    // One that was removed, and that only the first shard still holds.
    if (!(port instanceof Port)) return [];
    const { started, enabled, framing, overhead, sendsBareFrames, faceId, local, adHoc, multiAccess, update } = news;
    const [wasUp, wasStarted] = [port.up, port.started];
    if (!this.exchange.roster.has(port)) this.exchange.roster.enrol(port, news.serial);
    Object.assign(port, { started, enabled });
    if (isStandIn(port)) {
      Object.assign(port, { facts: news, framing, overhead, sendsBareFrames, parent: objects.findByNid(news.parent) });
      if (faceId !== 0) Object.assign(port, { faceId, local, adHoc, multiAccess });
      port.actions = (objects.findByNid(news.actionsOf) as Port | undefined)?.actions ?? port.ownActions;
      if (update !== undefined) Transaction.run((tx) => port.update(update, tx));
      if (started && !wasStarted) port.start();
      else if (wasStarted && !started && port instanceof Face) port.retire();
    }
    return port.up === wasUp && started === wasStarted ? [] : port;
  }
}
