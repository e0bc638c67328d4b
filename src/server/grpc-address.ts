import { resolve } from 'node:path';
import { invalid, quote } from '../core/errors';
import { parseHostPort } from './host-port';

/** A Unix socket, and who may connect to it. Owner and group are names or numbers. */
export interface SocketFile {
  readonly path: string;
  readonly owner: string | undefined;
  readonly group: string | undefined;
  readonly mode: number;
}

export type GrpcAddress = SocketFile | { readonly host: string; readonly port: number };

const SETTING = /^(?:(owner|group)=(\w[\w.@$-]*)|(mode)=(0?[0-7]{3}))$/;

/** Reads `HOST:PORT`, or `unix:PATH` with any of `,owner=USER`, `,group=GROUP` and `,mode=660`. */
export function parseGrpcAddress(address: string): GrpcAddress {
  // `unix:50051` is a host and a port.
  const [, rest] = /^unix:(?!\d+$)(?:\/\/(?=\/))?(.*)$/s.exec(address) ?? [];
  if (rest === undefined) return parseHostPort(address);
  const [path, ...words] = rest.split(',');
  if (path === '') throw invalid(`the address ${quote(address)} has no path`);
  const settings: Record<string, string | undefined> = {};
  for (const word of words) {
    const match = SETTING.exec(word);
    if (match === null) throw invalid(`${quote(word)} is not owner=USER, group=GROUP or a mode such as mode=660`);
    settings[match[1] ?? match[3]] = match[2] ?? match[4];
  }
  const { owner, group, mode = group === undefined ? '600' : '660' } = settings;
  return { path: resolve(path), owner, group, mode: Number.parseInt(mode, 8) };
}
