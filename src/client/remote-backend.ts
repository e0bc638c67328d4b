// The Backend of a server, over gRPC.
import {
  create,
  type DescMessage,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from '@bufbuild/protobuf';
import {
  type ChannelCredentials,
  Client,
  credentials,
  type MethodDefinition,
  type ServiceError,
  status,
} from '@grpc/grpc-js';
import { type ErrorCode, FwdError, invalid, messageOf, quote } from '../core/errors';
import type { Backend, Method } from '../provision/backend';

/** Each is the content of a PEM file. */
export interface TlsOptions {
  /** Who signed the server's certificate. The system's authorities by default. */
  readonly ca?: string | Uint8Array;
  /** The client's certificate, with `key`. */
  readonly cert?: string | Uint8Array;
  readonly key?: string | Uint8Array;
}

export interface RemoteOptions {
  readonly tls?: TlsOptions;
  /** How long one call may take; 120,000 by default. Streams have no limit. */
  readonly timeoutMs?: number;
}

const DEFAULT_ADDRESS = '127.0.0.1:50051';
const DEFAULT_TIMEOUT_MS = 120_000;
const LARGEST_MESSAGE = 64 << 20;

const CHANNEL_OPTIONS = {
  'grpc.max_send_message_length': LARGEST_MESSAGE,
  'grpc.max_receive_message_length': LARGEST_MESSAGE,
  // A proxy in the environment is meant for the web, not for a dataplane next door.
  'grpc.enable_http_proxy': 0,
  'grpc.service_config_disable_resolution': 1,
  // So that a client neither inherits another's failed connection nor waits long for a restarted server.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 1000,
};

/** The gRPC codes that FwdError lacks. */
const NEAREST_CODES: Readonly<Record<string, ErrorCode>> = {
  UNKNOWN: 'INTERNAL',
  OUT_OF_RANGE: 'INVALID_ARGUMENT',
  UNAUTHENTICATED: 'PERMISSION_DENIED',
};

function credentialsOf(tls: TlsOptions | undefined): ChannelCredentials {
  if (tls === undefined) return credentials.createInsecure();
  if ((tls.cert === undefined) !== (tls.key === undefined))
    throw invalid('a client certificate and its key go together');
  const [ca, key, cert] = [tls.ca, tls.key, tls.cert].map((pem) => (pem === undefined ? null : Buffer.from(pem)));
  try {
    return credentials.createSsl(ca, key, cert);
  } catch (error) {
    throw invalid(`the TLS certificate or key cannot be used: ${messageOf(error)}`);
  }
}

function checkAddress(address: string): void {
  const port = /^(?:[\w.-]+|\[[\w:.%]+\]):(\d{1,5})$/.exec(address)?.[1];
  if (port === undefined || Number(port) > 0xffff) throw invalid(`${quote(address)} is not HOST:PORT`);
}

type Codec<O> = Pick<MethodDefinition<Buffer, O>, 'path' | 'requestSerialize' | 'responseDeserialize'>;

function codecOf<O extends DescMessage>(method: Method<DescMessage, O>): Codec<MessageShape<O>> {
  return {
    path: `/${method.parent.typeName}/${method.name}`,
    requestSerialize: (bytes) => bytes,
    // Not a Buffer, so that byte fields are what they are in-process.
    responseDeserialize: (bytes) =>
      fromBinary(method.output, new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)),
  };
}

function encode<I extends DescMessage>(input: I, request: MessageInitShape<I>): Buffer {
  let bytes: Uint8Array;
  try {
    bytes = toBinary(input, create(input, request));
  } catch (error) {
    throw invalid(messageOf(error));
  }
  if (bytes.length <= LARGEST_MESSAGE) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  throw new FwdError(
    'RESOURCE_EXHAUSTED',
    `the request has ${bytes.length} bytes, and one may have ${LARGEST_MESSAGE >> 20} MiB; send it in parts`,
  );
}

export class RemoteBackend implements Backend {
  private readonly channel: Client;
  private closed = false;
  private readonly streams = new Set<() => void>();

  /** Connects at the first call. The address is FWDPLANE_GRPC by default, or else 127.0.0.1:50051. */
  constructor(
    readonly address: string = process.env.FWDPLANE_GRPC || DEFAULT_ADDRESS,
    private readonly options: RemoteOptions = {},
  ) {
    checkAddress(address);
    this.channel = new Client(address, credentialsOf(options.tls), CHANNEL_OPTIONS);
  }

  call<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
  ): Promise<MessageShape<O>> {
    return new Promise((resolve, reject) => {
      this.checkOpen();
      const { path, requestSerialize, responseDeserialize } = codecOf(method);
      const deadline = Date.now() + (this.options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
      // On the wire, a stream of one request and one reply is the same as a unary call.
      this.channel.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        encode(method.input, request),
        { deadline },
        (error, reply) => (error ? reject(this.explain(error)) : resolve(reply as MessageShape<O>)),
      );
    });
  }

  watch<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    signal?: AbortSignal,
  ): AsyncIterable<MessageShape<O>> {
    this.checkOpen();
    const { path, requestSerialize, responseDeserialize } = codecOf(method);
    const stream = this.channel.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      encode(method.input, request),
    );
    let failure: ServiceError | undefined;
    let stopped = false;
    const stop = (): void => {
      stopped = true;
      stream.cancel();
    };
    stream.on('error', (error: ServiceError) => {
      failure = error;
    });
    stream.on('status', () => {
      this.streams.delete(stop);
      signal?.removeEventListener('abort', stop);
    });
    this.streams.add(stop);
    if (signal?.aborted) stop();
    else signal?.addEventListener('abort', stop);
    const explain = (error: unknown): unknown => this.explain(error as ServiceError);
    return (async function* read(): AsyncGenerator<MessageShape<O>> {
      try {
        // The stream asks the server for more only as it is read.
        for await (const message of stream) {
          if (stopped || signal?.aborted) return;
          yield message;
        }
        if (failure !== undefined) throw failure;
      } catch (error) {
        if (!stopped) throw explain(error);
      } finally {
        stop();
      }
    })();
  }

  /** Ends every stream. Calls under way are answered. */
  close(): void {
    this.closed = true;
    for (const stop of this.streams) stop();
    this.channel.close();
  }

  private checkOpen(): void {
    if (this.closed) throw new FwdError('FAILED_PRECONDITION', 'the client is closed');
  }

  private explain({ code, details }: ServiceError): FwdError {
    const name = status[code] ?? 'UNKNOWN';
    if (code === status.DEADLINE_EXCEEDED)
      return new FwdError('DEADLINE_EXCEEDED', `${this.address} did not answer in time`);
    return new FwdError(
      NEAREST_CODES[name] ?? name,
      (code === status.UNAVAILABLE && this.whyUnreachable(details)) || details,
    );
  }

  /** Plain words for the reports of gRPC itself; undefined for a server's own. */
  private whyUnreachable(details: string): string | undefined {
    const { address } = this;
    if (details.includes('ECONNREFUSED'))
      return `no server is listening at ${address}; start one with "fwdplane serve"`;
    if (details.startsWith('Name resolution failed')) return `the host of ${address} was not found`;
    if (/^(Connection dropped|read ECONNRESET|write EPIPE)/.test(details))
      return `the connection to ${address} was lost`;
    if (!details.startsWith('No connection established')) return undefined;
    const cause = /Last error: (?:Error: )?(.*?)\.?(?: Resolution note.*)?$/s.exec(details)?.[1].trim() ?? details;
    const hint = this.options.tls ? 'check that it serves TLS and accepts these certificates' : 'it may need TLS';
    return `cannot connect to ${address} (${cause})${/E(HOST|NET)UNREACH|ETIMEDOUT/.test(cause) ? '' : `; ${hint}`}`;
  }
}
