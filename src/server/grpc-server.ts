import type { Server as Listener, Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import { promisify } from 'node:util';
import { type DescFile, toBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { logVerbosity, Server, ServerCredentials, setLogVerbosity } from '@grpc/grpc-js';
import { ReflectionService } from '@grpc/reflection';
import { FwdError, invalid, messageOf } from '../core/errors';
import type { Backend } from '../provision/wire/backend';
import { encoded, type WireBackend } from '../provision/wire/wire-backend';
import { parseGrpcAddress } from './grpc-address';
import { type Access, bindService } from './grpc-binding';
import { Health, healthFile, SERVED } from './health';
import { isLoopback } from './host-port';
import { placeSocket } from './private-socket';
import { isNamed, readOnly } from './roles';
import { withTextService } from './text-service';

const LARGEST_REQUEST = 64 * 2 ** 20;
/** A read-only address may be open to everybody, and no query is long. */
const LARGEST_QUERY = 2 ** 20;
const MOST_STREAMS = 1024;
/** By default grpc-js never pings, and a client whose machine vanished would hold its streams for ever. */
const PING_INTERVAL_MS = 300_000;
const PING_TIMEOUT_MS = 300_000;
/** How long calls in progress may take to end when the server closes. */
const GRACE_MS = 1000;

/** PEM texts. With `ca`, every client must show a certificate that it signed. */
export interface ServerTls {
  cert: string | Uint8Array;
  key: string | Uint8Array;
  ca?: string | Uint8Array | undefined;
  /** The names, in their certificates, of the clients that may change things; the rest only query. By default all may. */
  writers?: readonly string[] | undefined;
}

export interface GrpcOptions {
  /** `HOST:PORT`, where port 0 picks a free one; or `unix:PATH`, with any of `,owner=USER,group=GROUP,mode=660`. */
  address: string;
  /** Serves queries only. */
  readOnly?: boolean | undefined;
  tls?: ServerTls | undefined;
  /** Allows an address beyond loopback without client certificates. */
  insecure?: boolean | undefined;
}

export interface Listening {
  /** With the real port. */
  readonly address: string;
  close(): Promise<void>;
}

/** Throws unless only this machine, or only clients with a certificate, can connect. */
export function checkAccess({ address, tls, insecure, readOnly }: GrpcOptions): void {
  if (tls?.writers !== undefined && tls.ca === undefined) throw invalid('--tls-writer needs --tls-ca');
  const place = parseGrpcAddress(address);
  if ('path' in place || isLoopback(place.host) || tls?.ca !== undefined || insecure) return;
  throw invalid(
    `anyone who can reach ${address} could ${readOnly ? 'query' : 'provision'}: give --tls-cert, --tls-key and --tls-ca, or else --insecure`,
  );
}

function credentialsOf(tls: ServerTls | undefined): ServerCredentials {
  if (tls === undefined) return ServerCredentials.createInsecure();
  try {
    createSecureContext({ cert: Buffer.from(tls.cert), key: Buffer.from(tls.key) });
  } catch (error) {
    throw invalid(`the TLS certificate and key are not a matching pair in PEM: ${messageOf(error)}`);
  }
  const pair = { cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) };
  return ServerCredentials.createSsl(tls.ca === undefined ? null : Buffer.from(tls.ca), [pair], tls.ca !== undefined);
}

function reflection(): ReflectionService {
  const files = new Set<DescFile>(SERVED.map(({ file }) => file));
  for (const file of files) for (const imported of file.dependencies) files.add(imported);
  const protos = [...[...files].map(({ proto }) => proto), healthFile()];
  const fileDescriptorProtos = protos.map((proto) => Buffer.from(toBinary(FileDescriptorProtoSchema, proto)));
  return new ReflectionService({
    api: { format: 'Protocol Buffer 3 DescriptorProto', type: {}, fileDescriptorProtos },
  });
}

/**
 * The open connections of a bound server. Even `forceShutdown` waits for each peer to close its side, which a stalled
 * one never does, and grpc-js gives no other way to reach them.
 */
function connectionsOf(server: Server): Set<Socket> {
  const sockets = new Set<Socket>();
  const { http2Servers } = server as unknown as { http2Servers?: Map<Listener, unknown> };
  for (const listener of http2Servers?.keys() ?? []) {
    listener.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  }
  return sockets;
}

/** The backend that a client gets: all of it, or only its queries. */
function accessTo(backend: WireBackend, { tls, readOnly: forAll }: GrpcOptions): Access {
  const queries = readOnly(backend);
  const writers = tls?.writers;
  if (forAll) return () => queries;
  if (writers === undefined) return () => backend;
  return (call) => (isNamed(call.getAuthContext().sslPeerCertificate, writers) ? backend : queries);
}

/** Resolves to the address as bound, and to what must be removed after it. */
async function bind(server: Server, options: GrpcOptions): Promise<{ address: string; remove?: () => void }> {
  const place = parseGrpcAddress(options.address);
  const credentials = credentialsOf(options.tls);
  const bindTo = (address: string): Promise<number> => promisify(server.bindAsync).call(server, address, credentials);
  try {
    if ('host' in place) return { address: options.address.replace(/\d+$/, String(await bindTo(options.address))) };
    return { address: `unix:${place.path}`, remove: await placeSocket(place, (path) => bindTo(`unix:${path}`)) };
  } catch (error) {
    server.forceShutdown();
    const cause = messageOf(error).includes('EADDRINUSE') ? 'the address is in use' : messageOf(error);
    throw new FwdError('UNAVAILABLE', `gRPC cannot listen on ${options.address}: ${cause}`);
  }
}

export async function serveWire(backend: WireBackend, options: GrpcOptions, health: Health): Promise<Listening> {
  checkAccess(options);
  // It would print what our own errors say.
  if (process.env.GRPC_VERBOSITY === undefined) setLogVerbosity(logVerbosity.NONE);
  const server = new Server({
    'grpc.max_receive_message_length': options.readOnly ? LARGEST_QUERY : LARGEST_REQUEST,
    'grpc.max_concurrent_streams': MOST_STREAMS,
    'grpc.enable_channelz': 0,
    'grpc.keepalive_time_ms': PING_INTERVAL_MS,
    'grpc.keepalive_timeout_ms': PING_TIMEOUT_MS,
  });
  for (const service of SERVED) bindService(server, service, accessTo(withTextService(backend), options));
  health.addTo(server);
  reflection().addToServer(server);

  const { address, remove } = await bind(server, options);
  const connections = connectionsOf(server);
  return {
    address,
    async close(): Promise<void> {
      health.set(false);
      remove?.();
      await new Promise<unknown>((resolve) => {
        server.tryShutdown(resolve);
        setTimeout(resolve, GRACE_MS).unref();
      });
      server.forceShutdown();
      for (const socket of connections) socket.destroy();
    },
  };
}

/** Serves the Forwarding, Info, Dataplane and Text services, with reflection and health. */
export function serveGrpc(backend: Backend, options: GrpcOptions): Promise<Listening> {
  return serveWire(encoded(backend), options, new Health());
}
