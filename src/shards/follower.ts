import type { MessagePort } from 'node:worker_threads';
import { type DescMethod, fromBinary } from '@bufbuild/protobuf';
import { Channel } from '../core/channel';
import type { Context } from '../core/context';
import { messageOf } from '../core/errors';
import type { FwdObject } from '../core/object';
import { Transaction } from '../core/transaction';
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { Forwarding } from '../gen/forwarding/service_pb';
import { JournalRecordSchema } from '../gen/fwdplane/v1/state_pb';
import { Pipeline } from '../pipeline/pipeline';
import { Table } from '../pipeline/table';
import { Dataplane, type DataplaneOptions } from '../provision/dataplane';
import { catalogOf } from '../provision/kinds';
import { collectGarbage } from '../provision/memory';
import { parseFrame } from '../provision/observe/inject';
import { PacketDebug } from '../provision/observe/packet-debug';
import { rebuild } from '../provision/state/rebuild';
import { SavedObjects } from '../provision/state/saved-objects';
import { SERVICES } from '../provision/wire/wire-backend';
import type { LentQueue } from '../sys/queues';
import { type HitSlice, IndexedTable } from '../tables/indexed-table';
import { Gate } from './changes/gate';
import { Replay } from './changes/replay';
import { stopReading } from './changes/shared-tables';
import { Updates } from './changes/updates';
import { shardIn } from './memory';
import { handBackSome } from './names/hand-back';
import { Courier } from './packets/courier';
import { Exchange } from './packets/exchange';
import type { Charter, FirstSide, FollowerSide, Tally, Update } from './protocol';
import { type Send, type StandIn, withStandIns } from './stand-ins';
import { checkShardable } from './traits';

const COLLECT_AFTER_MS = 10;

const methodNamed = (name: string): DescMethod =>
  SERVICES.flatMap(({ methods }) => methods).find((method) => method.name === name) as DescMethod;

/** A shard other than the first: a copy of one context, in a dataplane of its own. It closes `port` when it ends. */
export class Follower implements FollowerSide {
  private readonly dataplane: Dataplane;
  private readonly context: Context;
  private readonly channel: Channel<FirstSide>;
  private readonly exchange: Exchange;
  private readonly replay: Replay;
  private readonly courier: Courier;
  private readonly gate: Gate;
  private updates: Updates | undefined = undefined;
  private saved = new SavedObjects();
  /** Removed objects that only the entries of a shared table may hold, until those have come. */
  private readonly held: FwdObject[] = [];
  private readonly streams = new Map<number, { replies: AsyncIterator<object>; controller: AbortController }>();

  constructor(
    private readonly port: MessagePort,
    charter: Charter,
    options: DataplaneOptions,
  ) {
    const { contextId, index, memory, salt } = charter;
    const send: Send = (standIn, packet) => this.courier.send(standIn, packet);
    const kinds = withStandIns(catalogOf(options.plugins), send);
    this.dataplane = new Dataplane({ ...options, kinds });
    void this.dataplane.call(Forwarding.method.contextCreate, { contextId: { id: contextId } });
    const context = this.dataplane.context(contextId);
    this.context = context;
    this.channel = new Channel(port, this);
    context.salt = salt;
    context.onBuild = checkShardable;
    context.shard = {
      ...shardIn(memory, index, context.clock),
      tell: (object, words) => this.exchange.tell(object, words),
      gather: async () => {},
      settle: async () => {},
      ask: async () => undefined,
    };
    this.gate = new Gate(memory.gate, index);
    this.exchange = new Exchange(context, memory, context.shard, { catchUp: () => this.updates?.catchUp() });
    this.courier = new Courier(this.exchange, index);
    this.replay = new Replay(context, this.exchange, send);
    context.services.get(Pipeline).steering = this.exchange;
    port.on('close', () => this.stop());
  }

  load(record: Uint8Array): void {
    const { steps, timeMs } = fromBinary(JournalRecordSchema, record);
    for (const step of steps) this.saved.take(step, timeMs);
  }

  build(updates: MessagePort, named: readonly { nid: number; id: string }[]): void {
    const { context } = this;
    const faces = new Map(named.map(({ nid, id }) => [id, this.replay.addFace(nid, id)]));
    const hold = (object: FwdObject): void => {
      context.objects.acquire(object);
      this.held.push(object);
    };
    rebuild(context, this.saved, { faces, hold });
    this.saved = new SavedObjects();
    for (const object of context.objects.all()) this.exchange.names.tables.notice(object);
    this.updates = new Updates(this.gate, updates, {
      apply: (update) => this.apply(update),
      retire: () => this.retire(),
    });
    context.batch.door = this.updates;
  }

  takeQueue(loan: number, nid: number, serial: number, queue: LentQueue): void {
    this.context.batch.run(() => {
      const port = this.exchange.roster.portAt(nid, serial) as StandIn | undefined;
      const broken = (cause: string): void => this.channel.tell('queueBroken', loan, cause);
      if (port !== undefined) this.courier.takeQueue(loan, port, queue, broken);
    });
  }

  returnQueue(loan: number): void {
    this.context.batch.run(() => this.courier.returnQueue(loan));
  }

  recap(nid: number, news: number[][]): void {
    this.context.guard(() => {
      const object = this.context.objects.findByNid(nid);
      for (const words of news) object?.hearShard?.(Int32Array.from(words));
    });
  }

  setGlobalAttributes(wanted: [string, string][]): void {
    const { attributes } = this.dataplane.environment;
    Transaction.run((tx) => {
      for (const [name] of [...attributes.entries()]) attributes.set(name, '', tx);
      for (const [name, value] of wanted) attributes.set(name, value, tx);
    });
    this.context.services.get(PacketDebug).refresh();
  }

  settle(): void {
    this.exchange.inbox.drain();
  }

  handBack(): boolean {
    const { names, outbox } = this.exchange;
    return this.context.batch.run(() => handBackSome(names.tables.pits, outbox));
  }

  gather(nids: readonly number[] | undefined): Tally[] {
    const { objects } = this.context;
    this.settle();
    return (nids?.flatMap((nid) => objects.findByNid(nid) ?? []) ?? objects.all()).flatMap((object) => {
      const sums = object.counters.take();
      // Each copy states the capacity of the whole.
      const gauges = object instanceof Table && object.divided ? { ...object.gauges(), capacity: 0 } : undefined;
      return sums || gauges ? { nid: object.nid, id: object.id, sums, gauges } : [];
    });
  }

  takeHits(nid: number, cursor: number): HitSlice {
    this.settle();
    return this.context.batch.run(() => {
      const table = this.context.objects.findByNid(nid);
      return table instanceof IndexedTable ? table.takeHits(cursor) : { hits: [], next: undefined };
    });
  }

  ask(nid: number, question: unknown): unknown {
    this.settle();
    return this.context.batch.run(() => this.context.objects.findByNid(nid)?.answerShard?.(question));
  }

  claimOn(bytes: Uint8Array): Uint8Array | undefined {
    const { context, exchange } = this;
    this.settle();
    return context.batch.run(() => exchange.names.tables.claimOn(parseFrame(context, bytes, PacketHeaderId.NDN)));
  }

  call(method: string, request: object): Promise<object> {
    this.settle();
    return this.dataplane.call(methodNamed(method), { ...request });
  }

  watch(stream: number, method: string, request: object): void {
    this.settle();
    const controller = new AbortController();
    const replies = this.dataplane.watch(methodNamed(method), { ...request }, controller.signal);
    this.streams.set(stream, { replies: replies[Symbol.asyncIterator](), controller });
  }

  async next(stream: number): Promise<object | undefined> {
    return (await this.streams.get(stream)?.replies.next())?.value;
  }

  cancel(stream: number): void {
    this.streams.get(stream)?.controller.abort();
    this.streams.delete(stream);
  }

  collectGarbage(): void {
    this.settle();
    // After a `stop` that may follow.
    this.context.clock.after(COLLECT_AFTER_MS, collectGarbage);
  }

  stop(): void {
    this.exchange.close();
    this.dataplane.close();
    this.port.close();
  }

  private apply(update: Update): boolean {
    const { objects } = this.context;
    try {
      this.replay.apply(update);
      for (const object of this.held.splice(0)) objects.release(object);
      return true;
    } catch (error) {
      this.channel.tell('failed', messageOf(error));
      return false;
    }
  }

  private retire(): void {
    this.exchange.retire();
    // A timer may yet run a packet, which must not look in memory that changes under it.
    for (const object of this.context.objects.all()) stopReading(object);
  }
}
