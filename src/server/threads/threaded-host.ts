import { create, type DescMethod, fromBinary, toBinary } from '@bufbuild/protobuf';
import type { Logger } from '../../core/environment';
import { Info, InfoListReplySchema } from '../../gen/forwarding/info_pb';
import { Forwarding } from '../../gen/forwarding/service_pb';
import { DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import { readingsOf } from '../../provision/services/info';
import type { Caller } from '../../provision/wire/caller';
import { decoded, type WireBackend } from '../../provision/wire/wire-backend';
import type { ContextHost, HostSettings } from '../context-host';
import { contextOf } from './context-of';
import { LinkMatcher } from './link-matcher';
import { Thread } from './thread';

const CREATE_OR_DELETE: readonly DescMethod[] = [
  Forwarding.method.contextCreate,
  Forwarding.method.contextDelete,
  DataplaneService.method.apply,
];

/** Runs each context on one of several threads: the one that had the fewest when it was created. */
export class ThreadedHost implements ContextHost, WireBackend {
  readonly wire = this;
  readonly backend = decoded(this);
  private readonly threads: Thread[];
  /** `changing` counts the calls under way that may create or delete the context. */
  private readonly places = new Map<string, { thread: Thread; changing: number }>();
  private lastBroadcast: Promise<unknown> = Promise.resolve();

  static async start(count: number, settings: HostSettings, log: Logger): Promise<ThreadedHost> {
    const host = new ThreadedHost(count, log);
    try {
      await Promise.all(host.threads.map(({ channel }) => channel.call('start', settings)));
    } catch (error) {
      await host.close();
      throw error;
    }
    return host;
  }

  private constructor(count: number, log: Logger) {
    const links = new LinkMatcher();
    this.threads = Array.from({ length: count }, () => new Thread(log, links));
  }

  async call(method: DescMethod, request: Uint8Array, caller?: Caller): Promise<Uint8Array> {
    // Encoded messages in a row are one message with their lists joined.
    if (method === Forwarding.method.contextList) return Buffer.concat(await this.askAll(method, request));
    if (method === Info.method.infoList) {
      const { names } = fromBinary(InfoListReplySchema, Buffer.concat(await this.askAll(method, request)));
      return toBinary(InfoListReplySchema, create(InfoListReplySchema, { names: [...new Set(names)] }));
    }
    const id = this.contextIdOf(method, request);
    if (id === undefined && method === Forwarding.method.attributeUpdate) return this.broadcast(method, request);
    if (id !== undefined && CREATE_OR_DELETE.includes(method)) {
      return this.placing(id, (thread) => thread.call(method, request, caller));
    }
    return this.threadOf(id).call(method, request, caller);
  }

  watch(method: DescMethod, request: Uint8Array, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    return this.threadOf(this.contextIdOf(method, request)).watch(method, request, signal);
  }

  restore(id: string): Promise<void> {
    return this.placing(id, ({ channel }) => channel.call('restore', id));
  }

  async trustPaths(on: boolean): Promise<void> {
    await Promise.all(this.threads.map(({ channel }) => channel.call('trustPaths', on)));
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }

  /** Any thread can refuse a request that names no context, or none that exists. */
  private threadOf(id: string | undefined): Thread {
    return this.places.get(id ?? '')?.thread ?? this.threads[0];
  }

  private contextIdOf(method: DescMethod, request: Uint8Array): string | undefined {
    try {
      if (method !== Info.method.infoElement) return contextOf(method.input, request);
      const { name } = fromBinary(Info.method.infoElement.input, request);
      return [...readingsOf(name)].find(([id]) => this.places.has(id))?.[0];
    } catch {
      return undefined;
    }
  }

  private askAll(method: DescMethod, request: Uint8Array): Promise<Uint8Array[]> {
    return Promise.all(this.threads.map((thread) => thread.call(method, request)));
  }

  /** One thread after another, so that all end up alike and a refusal by the first changes none. */
  private broadcast(method: DescMethod, request: Uint8Array): Promise<Uint8Array> {
    const result = this.lastBroadcast.then(async () => {
      for (const thread of this.threads) await thread.call(method, request);
      return new Uint8Array();
    });
    this.lastBroadcast = result.catch(() => {});
    return result;
  }

  private async placing<T>(id: string, work: (thread: Thread) => Promise<T>): Promise<T> {
    let place = this.places.get(id);
    if (place === undefined) {
      place = { thread: this.threads.reduce((best, next) => (next.load < best.load ? next : best)), changing: 0 };
      place.thread.load++;
      this.places.set(id, place);
    }
    place.changing++;
    try {
      return await work(place.thread);
    } finally {
      const exists = await place.thread.channel.call('hasContext', id).catch(() => false);
      if (--place.changing === 0 && !exists) {
        place.thread.load--;
        this.places.delete(id);
      }
    }
  }
}
