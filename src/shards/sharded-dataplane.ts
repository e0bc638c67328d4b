import { create, type DescMessage, type MessageInitShape, type MessageShape } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { Info } from '../gen/forwarding/info_pb';
import { Forwarding } from '../gen/forwarding/service_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import { Dataplane, type DataplaneOptions } from '../provision/dataplane';
import { readingsOf } from '../provision/services/info';
import type { Method } from '../provision/wire/backend';
import type { Caller } from '../provision/wire/caller';
import type { ShardThreads } from './crew';
import { QUERIES } from './queries/one-view';
import { Sharding } from './sharding';

/** The streams of what packets do on their way. Punts are made by the port, in the first shard. */
const MERGED: readonly unknown[] = [DataplaneService.method.capture, DataplaneService.method.watchTraces];

interface Addressed {
  readonly contextId?: string | { readonly id?: string };
  readonly name?: string;
}

function contextIdIn({ contextId }: Addressed): string | undefined {
  return typeof contextId === 'string' ? contextId : contextId?.id;
}

/** A dataplane whose contexts may each have several shards, and show as one. */
export class ShardedDataplane extends Dataplane {
  private readonly shardings: Map<string, [Context, Sharding]>;

  /** A context has `byDefault` shards unless it says otherwise. */
  constructor(
    options: DataplaneOptions,
    private readonly threads: ShardThreads,
    private readonly byDefault: number,
  ) {
    const shardings = new Map<string, [Context, Sharding]>();
    super({
      ...options,
      onContext(context: Context, listed: boolean): void {
        const sharding = new Sharding(context, threads, byDefault);
        if (!listed) return;
        shardings.set(context.id, [context, sharding]);
        context.onClose(() => shardings.delete(context.id));
      },
    });
    this.shardings = shardings;
  }

  override call<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    caller?: Caller,
  ): Promise<MessageShape<O>> {
    const first = (given: object): Promise<MessageShape<O>> => super.call(method, given as MessageInitShape<I>, caller);
    const id = contextIdIn(request as Addressed);
    if ((method as unknown) === Info.method.infoElement) {
      const crews = [...readingsOf((request as Addressed).name ?? '')].flatMap(
        ([each]) => this.shardings.get(each)?.[1].running ?? [],
      );
      if (crews.length > 0) return Promise.all(crews.map((crew) => crew.tallies.gather())).then(() => first(request));
    }
    if ((method as unknown) === Forwarding.method.attributeUpdate && id === undefined) {
      return first(request).finally(() => {
        for (const [, sharding] of this.shardings.values()) sharding.running?.shareGlobalAttributes();
      });
    }
    if ((method as unknown) === Forwarding.method.contextDelete) return this.deleting(id, () => first(request));
    const query = QUERIES.get(method);
    const [context, sharding] = (query && this.shardings.get(id ?? '')) ?? [];
    const crew = sharding?.running;
    if (query === undefined || context === undefined || crew === undefined) return first(request);
    return query({ context, crew, first }, create(method.input, request) as never) as Promise<MessageShape<O>>;
  }

  override watch<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    signal?: AbortSignal,
  ): AsyncIterable<MessageShape<O>> {
    const own = super.watch(method, request, signal);
    const found = MERGED.includes(method) ? this.shardings.get(contextIdIn(request as Addressed) ?? '') : undefined;
    return found?.[1].merge(own, method.name, request) ?? own;
  }

  /** A TAP device lasts until each shard has let go of its queue, and the next request may want its name. */
  private async deleting<T>(id: string | undefined, remove: () => Promise<T>): Promise<T> {
    const [, sharding] = this.shardings.get(id ?? '') ?? [];
    const reply = await remove();
    await sharding?.untilVacated();
    return reply;
  }

  override async restore(id: string): Promise<void> {
    await this.threads.prepare(this.byDefault);
    await super.restore(id);
    await this.shardings.get(id)?.[1].review();
  }
}
