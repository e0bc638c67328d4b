// The Backend of a server, over gRPC.

import { isIP } from 'node:net';
import { Readable, type Writable } from 'node:stream';
import { checkServerIdentity } from 'node:tls';
import {
  create,
  type DescMessage,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from '@bufbuild/protobuf';
import { type ChannelCredentials, Client, credentials } from '@grpc/grpc-js';
import { FwdError, invalid, messageOf } from '../core/errors';
import { type ApplyRequest, DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { Backend, Method } from '../provision/wire/backend';
import { failedStream } from '../provision/wire/streams';
import { parseGrpcAddress } from '../server/grpc-address';
import { explainFailure, type Failure } from './failure';
import { closedError } from './local-backend';
import { RemoteStream } from './remote-stream';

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
  /** How long a call may take, or a stream to begin; 120,000 by default. */
  readonly timeoutMs?: number;
}

const DEFAULT_ADDRESS = '127.0.0.1:50051';
const DEFAULT_TIMEOUT_MS = 120_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const LARGEST_MESSAGE = 64 << 20;
const PART_BYTES = 1 << 20;

const { apply, applyInParts } = DataplaneService.method;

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
  // TCP tells nothing to an end that only listens. Together they stay under a minute, and a busy server gets most of it.
  'grpc.keepalive_time_ms': 10_000,
  'grpc.keepalive_timeout_ms': 45_000,
};

function credentialsOf(tls: TlsOptions | undefined, host: string): ChannelCredentials {
  if (tls === undefined) return credentials.createInsecure();
  if ((tls.cert === undefined) !== (tls.key === undefined))
    throw invalid('a client certificate and its key go together');
  const [ca, key, cert] = [tls.ca, tls.key, tls.cert].map((pem) => (pem === undefined ? null : Buffer.from(pem)));
  try {
    return credentials.createSsl(ca, key, cert, {
      checkServerIdentity: (_, shown) => checkServerIdentity(host, shown),
    });
  } catch (error) {
    throw invalid(`the TLS certificate or key cannot be used: ${messageOf(error)}`);
  }
}

const pathOf = ({ parent, name }: Method<DescMessage, DescMessage>): string => `/${parent.typeName}/${name}`;
const asIs = (bytes: Buffer): Buffer => bytes;

function decoderOf<O extends DescMessage>(output: O): (bytes: Buffer) => MessageShape<O> {
  // Not from the Buffer itself, so that byte fields are plain Uint8Arrays, as they are in-process.
  return (bytes) => fromBinary(output, new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
}

function encode<I extends DescMessage>(input: I, request: MessageInitShape<I>, limit = LARGEST_MESSAGE): Buffer {
  let bytes: Uint8Array;
  try {
    bytes = toBinary(input, create(input, request));
  } catch (error) {
    throw invalid(messageOf(error));
  }
  if (bytes.length <= limit) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  throw new FwdError(
    'RESOURCE_EXHAUSTED',
    `the request has ${bytes.length} bytes, and one may have ${LARGEST_MESSAGE >> 20} MiB; send it in parts`,
  );
}

/** An older server would take a graph for one without its packed entries, but it refuses the method for parts. */
function isLarge({ graph }: ApplyRequest): boolean {
  return (graph?.objects ?? []).some(({ kind }) => kind?.case === 'table' && kind.value.packedEntries?.length > 0);
}

function* partsOf(request: Buffer): Generator<Buffer> {
  for (let at = 0; at < request.length; at += PART_BYTES) {
    yield encode(applyInParts.input, { totalBytes: request.length, bytes: request.subarray(at, at + PART_BYTES) });
  }
}

export class RemoteBackend implements Backend {
  private readonly channel: Client;
  private readonly timeoutMs: number;
  private closed = false;
  private readonly streams = new Set<RemoteStream<unknown>>();

  /** Connects at the first call. The address is FWDPLANE_GRPC by default, or else 127.0.0.1:50051. */
  constructor(
    readonly address: string = process.env.FWDPLANE_GRPC || DEFAULT_ADDRESS,
    private readonly options: RemoteOptions = {},
  ) {
    const place = parseGrpcAddress(address);
    const [host, target] = 'path' in place ? ['localhost', `unix:${place.path}`] : [place.host, address];
    this.timeoutMs = Math.min(options.timeoutMs ?? DEFAULT_TIMEOUT_MS, LONGEST_TIMER_MS);
    if (!(this.timeoutMs > 0)) throw invalid(`timeoutMs is ${options.timeoutMs}, and must be above 0`);
    // grpc-js would send an IP address as the TLS server name, which RFC 6066 forbids and Node warns of.
    const serverName = isIP(host) === 0 ? {} : { 'grpc.ssl_target_name_override': 'fwdplane.invalid' };
    this.channel = new Client(target, credentialsOf(options.tls, host), { ...CHANNEL_OPTIONS, ...serverName });
  }

  async call<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
  ): Promise<MessageShape<O>> {
    const inParts = method === (apply as unknown) && isLarge(request as ApplyRequest);
    const bytes = encode(method.input, request, inParts ? Number.POSITIVE_INFINITY : LARGEST_MESSAGE);
    const deadline = Date.now() + this.timeoutMs;
    // So that a stream sees whatever a later call causes, as it does in-process.
    if (this.streams.size > 0) await Promise.all([...this.streams].map((stream) => stream.subscribed));
    this.checkOpen();
    return new Promise((resolve, reject) => {
      const decode = decoderOf(method.output);
      const done = (error: Failure | null, reply?: MessageShape<O>): void =>
        error ? reject(this.explain(error)) : resolve(reply as MessageShape<O>);
      if (inParts) {
        const call = this.channel.makeClientStreamRequest(pathOf(applyInParts), asIs, decode, { deadline }, done);
        Readable.from(partsOf(bytes)).pipe(call as Writable);
        return;
      }
      // On the wire, a stream of one request and one reply is the same as a unary call.
      this.channel.makeUnaryRequest(pathOf(method), asIs, decode, bytes, { deadline }, done);
    });
  }

  watch<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    signal?: AbortSignal,
  ): AsyncIterable<MessageShape<O>> {
    try {
      this.checkOpen();
      const bytes = encode(method.input, request);
      const call = this.channel.makeServerStreamRequest(pathOf(method), asIs, decoderOf(method.output), bytes);
      const { timeoutMs } = this;
      const stream = new RemoteStream(call, { signal, timeoutMs, explain: (error) => this.explain(error) });
      this.streams.add(stream);
      call.once('status', () => this.streams.delete(stream));
      return stream;
    } catch (error) {
      return failedStream(error as FwdError);
    }
  }

  /** Ends every stream. Calls under way are answered. */
  close(): void {
    this.closed = true;
    for (const stream of this.streams) stream.stop();
    this.channel.close();
  }

  private checkOpen(): void {
    if (this.closed) throw closedError();
  }

  private explain(failure: Failure): FwdError {
    return explainFailure(failure, this.address, this.options.tls !== undefined);
  }
}
