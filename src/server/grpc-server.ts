import type { Server as Listener, Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import { type DescFile, toBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { logVerbosity, Server, ServerCredentials, setLogVerbosity } from '@grpc/grpc-js';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation } from 'grpc-health-check';
import { FwdError, invalid, messageOf } from '../core/errors';
import type { Backend } from '../provision/wire/backend';
import { encoded, SERVICES, type WireBackend } from '../provision/wire/wire-backend';
import { bindService } from './grpc-binding';
import { isLoopback, parseHostPort } from './host-port';

const LARGEST_REQUEST = 64 * 2 ** 20;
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
}

export interface GrpcOptions {
  /** HOST:PORT; port 0 picks a free one. */
  address: string;
  tls?: ServerTls | undefined;
  /** Allows an address beyond loopback without client certificates. */
  insecure?: boolean | undefined;
}

export interface Listening {
  /** With the real port. */
  readonly address: string;
  close(): Promise<void>;
}

/** Throws unless only this machine, or only clients with a certificate, can provision. */
export function checkAccess({ address, tls, insecure }: GrpcOptions): void {
  if (isLoopback(parseHostPort(address).host) || tls?.ca !== undefined || insecure) return;
  throw invalid(
    `anyone who can reach ${address} could provision: give --tls-cert, --tls-key and --tls-ca, or else --insecure`,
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
  const files = new Set<DescFile>(SERVICES.map(({ file }) => file));
  for (const file of files) for (const imported of file.dependencies) files.add(imported);
  const fileDescriptorProtos = [...files].map(({ proto }) => Buffer.from(toBinary(FileDescriptorProtoSchema, proto)));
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

export async function serveWire(backend: WireBackend, options: GrpcOptions): Promise<Listening> {
  checkAccess(options);
  const credentials = credentialsOf(options.tls);
  // It would print what the error below says.
  if (process.env.GRPC_VERBOSITY === undefined) setLogVerbosity(logVerbosity.NONE);
  const server = new Server({
    'grpc.max_receive_message_length': LARGEST_REQUEST,
    'grpc.max_concurrent_streams': MOST_STREAMS,
    'grpc.enable_channelz': 0,
    'grpc.keepalive_time_ms': PING_INTERVAL_MS,
    'grpc.keepalive_timeout_ms': PING_TIMEOUT_MS,
  });
  for (const service of SERVICES) bindService(server, service, backend);
  const names = ['', ...SERVICES.map(({ typeName }) => typeName)];
  const health = new HealthImplementation(Object.fromEntries(names.map((name) => [name, 'SERVING'])));
  health.addToServer(server);
  reflection().addToServer(server);

  const port = await new Promise<number>((resolve, reject) => {
    server.bindAsync(options.address, credentials, (error, bound) => (error ? reject(error) : resolve(bound)));
  }).catch((error) => {
    server.forceShutdown();
    const cause = messageOf(error).includes('EADDRINUSE') ? 'the address is in use' : messageOf(error);
    throw new FwdError('UNAVAILABLE', `gRPC cannot listen on ${options.address}: ${cause}`);
  });
  const connections = connectionsOf(server);
  return {
    address: options.address.replace(/\d+$/, String(port)),
    async close(): Promise<void> {
      for (const name of names) health.setStatus(name, 'NOT_SERVING');
      await new Promise<unknown>((resolve) => {
        server.tryShutdown(resolve);
        setTimeout(resolve, GRACE_MS).unref();
      });
      server.forceShutdown();
      for (const socket of connections) socket.destroy();
    },
  };
}

/** Serves the Forwarding, Info and Dataplane services, with reflection and health. */
export function serveGrpc(backend: Backend, options: GrpcOptions): Promise<Listening> {
  return serveWire(encoded(backend), options);
}
