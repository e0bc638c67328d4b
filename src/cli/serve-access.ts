// The flags of `serve` that say who may reach it, and as whom it runs.
import type { Command } from 'commander';
import { invalid } from '../core/errors';
import type { ServerTls } from '../server/grpc-server';
import type { AccessOptions } from '../server/server';
import { readFile } from './files';
import { collect } from './options';

export interface AccessFlags {
  grpc: string;
  grpcReadOnly?: string;
  tlsCert?: string;
  tlsKey?: string;
  tlsCa?: string;
  tlsWriter?: string[];
  insecure?: boolean;
  user?: string;
}

export function addAccessFlags(command: Command): Command {
  return command
    .optionsGroup('Access:')
    .option(
      '--grpc <ADDRESS>',
      'where to serve gRPC: HOST:PORT, or unix:PATH[,owner=USER][,group=GROUP][,mode=660]',
      '127.0.0.1:50051',
    )
    .option('--grpc-read-only <ADDRESS>', 'a second address, which serves queries only')
    .option('--tls-cert <FILE>', 'the certificate of the gRPC server, as PEM')
    .option('--tls-key <FILE>', 'its private key')
    .option('--tls-ca <FILE>', 'admit only clients with a certificate from this authority')
    .option('--tls-writer <NAME>', 'let only clients of this name change things; the rest query (repeatable)', collect)
    .option('--insecure', 'serve gRPC beyond loopback without client certificates')
    .option('--user <USER>', 'once started as root, go on as this user, or USER:GROUP')
    .optionsGroup('Options:');
}

function readTls({ tlsCert, tlsKey, tlsCa, tlsWriter }: AccessFlags): ServerTls | undefined {
  if ((tlsCert ?? tlsKey ?? tlsCa ?? tlsWriter) === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined) throw invalid('TLS needs both --tls-cert and --tls-key');
  const ca = tlsCa === undefined ? undefined : readFile(tlsCa);
  return { cert: readFile(tlsCert), key: readFile(tlsKey), ca, writers: tlsWriter };
}

export function accessOf(flags: AccessFlags): AccessOptions {
  const { grpc, grpcReadOnly, insecure, user } = flags;
  return { grpc: { address: grpc, tls: readTls(flags), insecure }, readOnlyAddress: grpcReadOnly, user };
}
