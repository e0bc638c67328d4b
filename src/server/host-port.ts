import { BlockList, isIP } from 'node:net';
import { invalid, quote } from '../core/errors';

/** Reads `HOST:PORT`, with IPv6 in brackets. */
export function parseHostPort(address: string): { host: string; port: number } {
  const match = /^(?:\[([\w:.%-]+)\]|([\w.-]+)):(\d{1,5})$/.exec(address);
  if (match === null || Number(match[3]) > 65_535) throw invalid(`the address ${quote(address)} is not HOST:PORT`);
  return { host: match[1] ?? match[2], port: Number(match[3]) };
}

export function isLoopback(host: string): boolean {
  if (isIP(host) === 0) return host.toLowerCase() === 'localhost';
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
}
