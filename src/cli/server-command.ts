// What the commands that talk to a server have in common.
import { Command, Option } from 'commander';
import { RemoteBackend } from '../client/remote-backend';
import { invalid } from '../core/errors';
import type { Backend } from '../provision/wire/backend';
import { readFile } from './files';

export interface ServerOptions {
  readonly grpc: string;
  readonly context: string;
  readonly json?: boolean;
  readonly tlsCa?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
}

export function serverCommand(name: string): Command {
  return new Command(name)
    .optionsGroup('Server:')
    .addOption(
      new Option('--grpc <ADDRESS>', 'the server, as HOST:PORT or unix:PATH')
        .env('FWDPLANE_GRPC')
        .default('127.0.0.1:50051'),
    )
    .option('--context <CONTEXT>', 'the context', 'default')
    .option('--tls-ca <FILE>', "use TLS, and trust this authority for the server's certificate")
    .option('--tls-cert <FILE>', 'use TLS, and present this client certificate')
    .option('--tls-key <FILE>', 'the key of the client certificate')
    .optionsGroup('Options:');
}

function connect({ grpc, tlsCa, tlsCert, tlsKey }: ServerOptions, timeoutMs?: number): RemoteBackend {
  if ((tlsCert === undefined) !== (tlsKey === undefined)) throw invalid('--tls-cert and --tls-key go together');
  const [ca, cert, key] = [tlsCa, tlsCert, tlsKey].map((path) => (path === undefined ? undefined : readFile(path)));
  return new RemoteBackend(grpc, { timeoutMs, tls: ca || cert ? { ca, cert, key } : undefined });
}

export async function withServer<T>(
  options: ServerOptions,
  work: (backend: Backend) => Promise<T>,
  timeoutMs?: number,
): Promise<T> {
  const backend = connect(options, timeoutMs);
  try {
    return await work(backend);
  } finally {
    backend.close();
  }
}
