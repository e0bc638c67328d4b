import { create, type DescMethod, fromBinary, toBinary } from '@bufbuild/protobuf';
import type { Logger } from '../../core/environment';
import { Info, InfoListReplySchema } from '../../gen/forwarding/info_pb';
import { ContextListReplySchema, Forwarding } from '../../gen/forwarding/service_pb';
import { DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import { readingsOf } from '../../provision/services/info';
import { StateDirectory } from '../../provision/state/directory';
import type { Backend } from '../../provision/wire/backend';
import type { Caller } from '../../provision/wire/caller';
import { decoded, type WireBackend } from '../../provision/wire/wire-backend';
import type { ContextHost } from '../context-host';
import type { HostSettings } from '../host-settings';
import type { CapabilityStep } from '../run-as';
import { contextOf } from './context-of';
import { Placement } from './placement';
import type { Thread } from './thread';
import { ThreadPool } from './thread-pool';

const { attributeUpdate } = Forwarding.method;

const CREATE_OR_DELETE: readonly DescMethod[] = [
  Forwarding.method.contextCreate,
  Forwarding.method.contextDelete,
  DataplaneService.method.apply,
];

export interface Supervisor {
  readonly log: Logger;
  /** Whether every thread is running. */
  setHealth(serving: boolean): void;
  /** A context that was not saved has gone with its thread. `backend` is the new thread. */
  rebuild(contextId: string, backend: Backend): Promise<void>;
}

/** Runs each context on one of several threads: the one that had the fewest when it was created. */
export class ThreadedHost implements ContextHost, WireBackend {
  readonly wire = this;
  readonly backend = decoded(this);
  private readonly pool: ThreadPool;
  private readonly placement = new Placement();
  /** The last request for each global attribute, for the threads that start later. */
  private readonly globalAttributes = new Map<string, Uint8Array>();
  private readonly trustedPaths = new Set<string>();
  private lastBroadcast: Promise<unknown> = Promise.resolve();

  static async start(count: number, settings: HostSettings, supervisor: Supervisor): Promise<ThreadedHost> {
    const host = new ThreadedHost(count, settings, supervisor);
    try {
      await host.pool.start();
    } catch (error) {
      await host.close();
      throw error;
    }
    return host;
  }

  private constructor(
    count: number,
    private readonly settings: HostSettings,
    private readonly supervisor: Supervisor,
  ) {
    this.pool = new ThreadPool(count, settings, {
      ...supervisor,
      contextsOf: (thread) => this.placement.contextsOf(thread),
      refill: (lost, fresh, adopt) => this.refill(lost, fresh, adopt),
    });
  }

  async call(method: DescMethod, request: Uint8Array, caller?: Caller): Promise<Uint8Array> {
    if (method === Forwarding.method.contextList) {
      const contexts = this.placement.contextIds().map((id) => ({ contextId: { id } }));
      return toBinary(ContextListReplySchema, create(ContextListReplySchema, { contexts }));
    }
    if (method === Info.method.infoList) {
      // Encoded messages in a row are one message with their lists joined.
      const replies = await Promise.all(this.pool.threads.map((thread) => thread.call(method, request)));
      const { names } = fromBinary(InfoListReplySchema, Buffer.concat(replies));
      return toBinary(InfoListReplySchema, create(InfoListReplySchema, { names: [...new Set(names)] }));
    }
    const id = this.contextIdOf(method, request);
    if (id === undefined && method === attributeUpdate) return this.inTurn(() => this.broadcast(request, caller));
    if (id !== undefined && CREATE_OR_DELETE.includes(method)) {
      return this.placement.changing(id, this.pool.best, (thread) => thread.call(method, request, caller));
    }
    return this.threadOf(id).call(method, request, caller);
  }

  watch(method: DescMethod, request: Uint8Array, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    return this.threadOf(this.contextIdOf(method, request)).watch(method, request, signal);
  }

  restore(id: string): Promise<void> {
    return this.placement.changing(id, this.pool.best, ({ channel }) => channel.call('restore', id));
  }

  async trustPaths(paths: readonly string[]): Promise<void> {
    for (const path of paths) this.trustedPaths.add(path);
    await Promise.all(this.pool.live.map(({ channel }) => channel.call('trustPaths', paths)));
  }

  async takeCapabilityStep(step: CapabilityStep): Promise<void> {
    await Promise.all(this.pool.live.map(({ channel }) => channel.call('takeCapabilityStep', step)));
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  /** Any thread can refuse a request that names no context, or none that exists. */
  private threadOf(id: string | undefined): Thread {
    return this.placement.threadOf(id) ?? this.pool.best[0];
  }

  private contextIdOf(method: DescMethod, request: Uint8Array): string | undefined {
    try {
      if (method !== Info.method.infoElement) return contextOf(method.input, request);
      const { name } = fromBinary(Info.method.infoElement.input, request);
      return [...readingsOf(name)].find(([id]) => this.placement.threadOf(id))?.[0];
    } catch {
      return undefined;
    }
  }

  /** One thread after another, so that all end up alike and a refusal by the first changes none. */
  private async broadcast(request: Uint8Array, caller: Caller | undefined): Promise<Uint8Array> {
    const [first] = this.pool.best;
    await first.call(attributeUpdate, request, caller);
    const { attrId, attrValue } = fromBinary(attributeUpdate.input, request);
    if (attrValue === '') this.globalAttributes.delete(attrId);
    else this.globalAttributes.set(attrId, new Uint8Array(request));
    for (const thread of this.pool.live.filter((other) => other !== first)) {
      await thread
        .call(attributeUpdate, request)
        .catch((error) => thread.condition === 'lost' || Promise.reject(error));
    }
    return new Uint8Array();
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.lastBroadcast.then(work);
    this.lastBroadcast = result.catch(() => {});
    return result;
  }

  /** Until all is back, the contexts stay with the lost thread, so that their callers hear UNAVAILABLE. */
  private refill(lost: Thread, fresh: Thread, adopt: () => void): Promise<void> {
    return this.inTurn(async () => {
      const { state } = this.settings;
      const saved = new Set(state === undefined ? [] : new StateDirectory(state).contextIds());
      const ids = this.placement.contextsOf(lost);
      const back = new Set<string>();
      for (const request of this.globalAttributes.values()) await fresh.call(attributeUpdate, request);
      await fresh.channel.call('trustPaths', [...this.trustedPaths]);
      for (const id of ids) {
        if (saved.has(id)) await fresh.channel.call('restore', id);
        else if (state === undefined) await this.supervisor.rebuild(id, decoded(fresh));
        if (await fresh.channel.call('hasContext', id)) back.add(id);
      }
      // Afresh: a request may have placed one more there meanwhile.
      for (const id of this.placement.contextsOf(lost)) {
        if (back.has(id)) this.placement.move(id, fresh);
        else this.placement.remove(id);
      }
      adopt();
    });
  }
}
