import type { Context } from '../../core/context';
import { FwdError, quote } from '../../core/errors';
import type { Transport as AppTransport, Connection, TransportSink } from '../../ndn/transport/transport';
import { FaceTable } from './face-table';
import { Listener } from './listener';
import { QueuedTransport } from './transports/memory';
import { IN_PROCESS_URI } from './transports/registry';

/** The forwarder's end of the connection to an application in the same process. */
class ApplicationTransport extends QueuedTransport {
  override local = true;
  override remoteUri: string = IN_PROCESS_URI;
  override localUri: string = IN_PROCESS_URI;
  protected override connected = true;
  private outbox: Uint8Array[] = [];
  private readonly delivery = { flush: (): void => this.deliver() };

  constructor(
    context: Context,
    private sink: TransportSink | undefined,
  ) {
    super(context);
  }

  connection(): Connection {
    return {
      // A copy, since the forwarder rewrites in place.
      send: (frame): void => void (this.connected && this.receive(new Uint8Array(frame))),
      close: (): void => {
        this.sink = undefined;
        if (this.connected) this.announce(false, 'the application closed the connection');
      },
    };
  }

  override commit(): undefined {
    if (this.outbox.push(this.outgoing) === 1) this.context.batch.flushLater(this.delivery);
  }

  override close(): void {
    super.close();
    this.context.batch.flushLater({
      flush: (): void => {
        const { sink } = this;
        this.sink = undefined;
        sink?.closed(new FwdError('UNAVAILABLE', 'the forwarder closed the face'));
      },
    });
  }

  private deliver(): void {
    const { outbox } = this;
    this.outbox = [];
    for (const frame of outbox) this.sink?.receive(frame);
  }
}

function inProcessListener(context: Context): Listener {
  for (const face of context.services.get(FaceTable).all()) {
    if (face instanceof Listener && !face.removed && face.channel.uri === IN_PROCESS_URI) return face;
  }
  throw new FwdError('UNAVAILABLE', `context ${quote(context.id)} has no listener on ${IN_PROCESS_URI}`);
}

/** A way for an application to reach `context` with no socket. Each connection is a face of its `memory://` listener. */
export function connectInProcess(context: Context): AppTransport {
  return {
    uri: IN_PROCESS_URI,
    local: true,
    async open(sink): Promise<Connection> {
      const listener = inProcessListener(context);
      const transport = new ApplicationTransport(context, sink);
      const connection = transport.connection();
      return context.batch.run(() => {
        if (listener.accept(transport) !== undefined) return connection;
        connection.close();
        throw new FwdError('RESOURCE_EXHAUSTED', `${listener.label} has as many faces as it may`);
      });
    },
  };
}
