import type { MessagePort } from 'node:worker_threads';
import { type DescMethod, fromBinary } from '@bufbuild/protobuf';
import { Channel } from '../core/channel';
import type { Context } from '../core/context';
import { messageOf } from '../core/errors';
import { Transaction } from '../core/transaction';
import { Forwarding } from '../gen/forwarding/service_pb';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import { JournalRecordSchema } from '../gen/fwdplane/v1/state_pb';
import { Pipeline } from '../pipeline/pipeline';
import { Table } from '../pipeline/table';
import { Dataplane, type DataplaneOptions } from '../provision/dataplane';
import { catalogOf } from '../provision/kinds';
import { PacketDebug } from '../provision/observe/packet-debug';
import { rebuild } from '../provision/state/rebuild';
import { SavedObjects } from '../provision/state/saved-objects';
import { SERVICES } from '../provision/wire/wire-backend';
import { IndexedTable } from '../tables/indexed-table';
import { Courier } from './courier';
import { Exchange } from './exchange';
import { bucketsIn } from './memory';
import type { Charter, FirstSide, FollowerSide, Tally, Update } from './protocol';
import { Replay } from './replay';
import { type Send, withStandIns } from './stand-ins';
import { checkShardable } from './traits';

const methodNamed = (name: string): DescMethod =>
  SERVICES.flatMap(({ methods }) => methods).find((method) => method.name === name) as DescMethod;

/** A shard other than the first: a copy of one context, in a dataplane of its own. It ends when `port` closes. */
export class Follower implements FollowerSide {
  private readonly dataplane: Dataplane;
  private readonly context: Context;
  private readonly channel: Channel<FirstSide>;
  private readonly exchange: Exchange;
  private readonly replay: Replay;
  private saved = new SavedObjects();
  private readonly streams = new Map<number, { replies: AsyncIterator<object>; controller: AbortController }>();

  constructor(
    private readonly port: MessagePort,
    charter: Charter,
    options: DataplaneOptions,
  ) {
    const { contextId, index, memory, salt } = charter;
    const send: Send = (standIn, packet) => courier.send(standIn, packet);
    const kinds = withStandIns(catalogOf(options.plugins), send);
    this.dataplane = new Dataplane({ ...options, kinds });
    void this.dataplane.call(Forwarding.method.contextCreate, { contextId: { id: contextId } });
    const context = this.dataplane.context(contextId);
    this.context = context;
    this.channel = new Channel(port, this);
    this.exchange = new Exchange(context, memory, index, () => this.channel.poll());
    const courier: Courier = new Courier(this.exchange, index);
    this.replay = new Replay(context, this.exchange, send);
    context.salt = salt;
    context.onBuild = checkShardable;
    context.shard = {
      index,
      count: memory.bells.length,
      buckets: bucketsIn(memory, context.clock),
      tell: (object, words) => this.exchange.tell(object, words),
      gather: async () => {},
      ask: async () => undefined,
    };
    context.services.get(Pipeline).steering = this.exchange;
    port.on('close', () => this.close());
  }

  load(record: Uint8Array): void {
    const { steps, timeMs } = fromBinary(JournalRecordSchema, record);
    for (const step of steps) this.saved.take(step, timeMs);
  }

  build(): void {
    rebuild(this.context, this.saved);
    this.saved = new SavedObjects();
    for (const object of this.context.objects.all()) this.exchange.names.notice(object);
  }

  update(update: Update): void {
    try {
      if (!this.context.closed) this.context.batch.run(() => this.replay.apply(update));
    } catch (error) {
      this.channel.tell('failed', messageOf(error));
      this.close();
    }
  }

  recap(nid: number, news: number[][]): void {
    const object = this.context.objects.findByNid(nid);
    this.context.guard(() => {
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
    this.exchange.drain();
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

  takeHits(nid: number): [EntryDesc, number][] {
    const table = this.context.objects.findByNid(nid);
    return table instanceof IndexedTable ? table.takeHits() : [];
  }

  ask(nid: number, question: unknown): unknown {
    this.settle();
    return this.context.batch.run(() => this.context.objects.findByNid(nid)?.answerShard?.(question));
  }

  call(method: string, request: object): Promise<object> {
    return this.dataplane.call(methodNamed(method), { ...request });
  }

  watch(stream: number, method: string, request: object): void {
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

  private close(): void {
    this.exchange.close();
    this.dataplane.close();
    this.port.close();
  }
}
