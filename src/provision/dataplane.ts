import { create, type DescMessage, type MessageInitShape, type MessageShape } from '@bufbuild/protobuf';
import { Attributes } from '../core/attributes';
import type { Catalog } from '../core/catalog';
import { type Clock, systemClock } from '../core/clock';
import type { Context } from '../core/context';
import type { Environment, Logger } from '../core/environment';
import { FwdError, messageOf } from '../core/errors';
import { Services } from '../core/services';
import { connectInProcess } from '../forwarder/faces/in-process';
import { type StrategyDefinition, StrategyRegistry } from '../forwarder/strategies/registry';
import { Info } from '../gen/forwarding/info_pb';
import { Forwarding } from '../gen/forwarding/service_pb';
import type { Operation } from '../gen/fwdplane/v1/graph_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { Transport } from '../ndn/transport/transport';
import { Contexts } from './contexts';
import { catalogOf, type Plugin } from './kinds';
import { AllowedPaths } from './paths';
import { dataplaneHandlers } from './services/dataplane';
import { forwardingHandlers } from './services/forwarding';
import { infoHandlers } from './services/info';
import { StateDirectory } from './state/directory';
import { Provisioner } from './transactions/provisioner';
import type { Backend, Method } from './wire/backend';
import { type Caller, checkStillWaiting } from './wire/caller';
import { failedStream } from './wire/streams';

export interface DataplaneOptions {
  /** Real time by default. */
  clock?: Clock | undefined;
  /** Makes nonces, hashes and random choices repeatable. Unpredictable by default. */
  seed?: number | undefined;
  /** Silent by default. */
  log?: Logger | undefined;
  /** Where ports may keep files and sockets, besides the working and temporary directories. */
  allowedPaths?: readonly string[] | undefined;
  /** Kinds besides those built in: each is the default export of a module that uses `fwdplane/plugin`. */
  plugins?: readonly Plugin[] | undefined;
  /** NDN strategies, besides those built in. */
  strategies?: readonly StrategyDefinition[] | undefined;
  /** @internal A state directory that the caller has prepared and locked. */
  state?: string | undefined;
  /** @internal In place of `plugins`. */
  kinds?: Catalog | undefined;
  /** @internal Hears of each context before anything is in it. One for a dry run is not `listed`. */
  onContext?: ((context: Context, listed: boolean) => void) | undefined;
}

type AnyHandler = (request: unknown, reader?: AbortSignal | Caller) => unknown;

const ignore = (): void => {};
export const SILENT: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/** A set of contexts in this thread. `call` and `watch` are how `connect` and `serveGrpc` reach it: use those. */
export class Dataplane implements Backend {
  /** @internal */
  readonly environment: Environment;
  /** @internal */
  readonly paths: AllowedPaths;
  private readonly state: StateDirectory | undefined;
  private readonly contexts: Contexts;
  private readonly handlers: ReadonlyMap<string, object>;

  constructor(options: DataplaneOptions = {}) {
    this.paths = new AllowedPaths(options.allowedPaths ?? [], options.state === undefined ? [] : [options.state]);
    this.environment = new SharedEnvironment(
      options.clock ?? systemClock,
      options.log ?? SILENT,
      options.kinds ?? catalogOf(options.plugins),
      this.paths,
    );
    for (const strategy of options.strategies ?? []) this.environment.services.get(StrategyRegistry).register(strategy);
    this.state = options.state === undefined ? undefined : new StateDirectory(options.state);
    this.state?.loadAttributes(this.environment.attributes);
    this.contexts = new Contexts(this.environment, options.seed, this.state, options.onContext);
    this.handlers = new Map<string, object>([
      [Forwarding.typeName, forwardingHandlers(this.contexts)],
      [Info.typeName, infoHandlers(this.contexts)],
      [DataplaneService.typeName, dataplaneHandlers(this.contexts)],
    ]);
  }

  async call<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    caller?: Caller,
  ): Promise<MessageShape<O>> {
    try {
      checkStillWaiting(caller);
      const reply = await this.handlerOf(method)(create(method.input, request), caller);
      return create(method.output, reply as MessageInitShape<O>);
    } catch (error) {
      throw this.asRefusal(error, method.name);
    }
  }

  watch<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    signal?: AbortSignal,
  ): AsyncIterable<MessageShape<O>> {
    try {
      return this.handlerOf(method)(create(method.input, request), signal) as AsyncIterable<MessageShape<O>>;
    } catch (error) {
      return failedStream(this.asRefusal(error, method.name));
    }
  }

  /** For `Engine.connect` of `fwdplane/ndn`: reaches a context through its `memory://` listener, with no socket. */
  ndnTransport(contextId = 'default'): Transport {
    return connectInProcess(this.contexts.get(contextId));
  }

  /** @internal */
  context(id: string): Context {
    return this.contexts.get(id);
  }

  /** @internal */
  hasContext(id: string): boolean {
    return this.contexts.has(id);
  }

  /** @internal Brings a context back from the state directory. */
  restore(id: string): Promise<void> {
    return this.contexts.restore(id);
  }

  /** Closes every port and ends every stream. */
  close(): void {
    this.contexts.close();
    this.environment.services.cleanup();
  }

  private handlerOf(method: Method<DescMessage, DescMessage>): AnyHandler {
    const handlers = this.handlers.get(method.parent.typeName) as Record<string, AnyHandler> | undefined;
    const handler = handlers?.[method.localName];
    if (handler === undefined) throw new FwdError('UNIMPLEMENTED', `there is no method ${method.name}`);
    return handler;
  }

  private asRefusal(err: unknown, method: string): FwdError {
    if (err instanceof FwdError) return err;
    this.environment.log.error({ err, method }, 'a request failed');
    return new FwdError('INTERNAL', messageOf(err));
  }
}

class SharedEnvironment implements Environment {
  readonly attributes = new Attributes();
  readonly services: Services<Environment> = new Services<Environment>(this);

  constructor(
    readonly clock: Clock,
    readonly log: Logger,
    readonly kinds: Catalog,
    private readonly paths: AllowedPaths,
  ) {}

  allowPath(path: string): string {
    return this.paths.check(path);
  }

  async provision(context: Context, operations: Operation[]): Promise<void> {
    await context.services.get(Provisioner).transact(operations);
  }
}
