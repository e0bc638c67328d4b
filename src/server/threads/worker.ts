// A forwarding thread: a dataplane that takes its requests from the main thread.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { DescMethod } from '@bufbuild/protobuf';
import { Channel } from '../../core/channel';
import type { Logger, LogLevel } from '../../core/environment';
import { MemoryLinks } from '../../pipeline/memory-links';
import type { Dataplane, DataplaneOptions } from '../../provision/dataplane';
import { SERVICES, type WireBackend } from '../../provision/wire/wire-backend';
import { Follower } from '../../shards/follower';
import { type LocalHost, localHost } from '../context-host';
import { optionsOf } from '../host-settings';
import { takeCapabilityStep } from '../run-as';
import { LinkBridges } from './link-bridges';
import { type MainSide, nameOf, standalone, type WorkerData, type WorkerSide } from './protocol';
import { beat } from './pulse';

/** Log records a second. The rest are dropped, since the main thread's queue has no bound. */
const MOST_RECORDS = 1000;

const { debug, pulse }: WorkerData = workerData;

function forwardingLogger(channel: Channel<MainSide>): Logger {
  let second = 0;
  let records = 0;
  const at = (level: LogLevel) => (fields: object, message: string) => {
    const now = Math.floor(performance.now() / 1000);
    records = now === second ? records + 1 : 1;
    second = now;
    if (records <= MOST_RECORDS) channel.tell('log', level, fields, message);
  };
  const isLevelEnabled = (): boolean => debug;
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error'), isLevelEnabled };
}

function serveRequests(port: MessagePort): void {
  const methods = new Map(SERVICES.flatMap((service) => service.methods.map((method) => [nameOf(method), method])));
  const streams = new Map<number, { replies: AsyncIterator<Uint8Array>; controller: AbortController }>();
  let host: LocalHost | undefined;
  let options: DataplaneOptions;
  let dataplane: Dataplane;
  let wire: WireBackend;
  let bridges: LinkBridges;

  const channel = new Channel<MainSide>(port, {
    async start(settings) {
      options = await optionsOf(settings, log);
      host = await localHost(settings, log);
      ({ backend: dataplane, wire } = host);
      const links = dataplane.environment.services.get(MemoryLinks);
      bridges = new LinkBridges(links, (link, lonely) => channel.tell('lonely', link, lonely));
    },
    call: (method, request, caller) => wire.call(methods.get(method) as DescMethod, request, caller).then(standalone),
    watch(stream, method, request) {
      const controller = new AbortController();
      const replies = wire.watch(methods.get(method) as DescMethod, request, controller.signal);
      streams.set(stream, { replies: replies[Symbol.asyncIterator](), controller });
    },
    async next(stream) {
      const result = await streams.get(stream)?.replies.next();
      return result === undefined || result.done ? undefined : standalone(result.value);
    },
    cancel(stream) {
      streams.get(stream)?.controller.abort();
      // A stream that is merged from several shards ends only when its reader leaves.
      streams
        .get(stream)
        ?.replies.return?.()
        .catch(() => {});
      streams.delete(stream);
    },
    hasContext: (id) => dataplane.hasContext(id),
    restore: (id) => dataplane.restore(id),
    trustPaths: (paths) => dataplane.paths.trust(paths),
    bridge: (link, other, inFlight, side) => bridges.open(link, other, inFlight, side),
    unbridge: (link) => bridges.close(link),
    follow: (other, charter) => void new Follower(other, charter, options),
    async takeCapabilityStep(step) {
      takeCapabilityStep(step);
      await host?.takeCapabilityStep(step);
    },
    close: async () => host?.close(),
  } satisfies WorkerSide);
  const log: Logger = forwardingLogger(channel);
  process.on('uncaughtException', (err) => log.error({ err }, 'a forwarding thread survived an exception'));
}

beat(pulse);
serveRequests(parentPort as MessagePort);
