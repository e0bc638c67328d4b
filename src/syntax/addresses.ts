import { invalid, quote } from '../core/errors';
import { formatIp, formatMac, parseIp, parseMac } from '../text/addresses';
import { SCALAR } from './basics';
import type { Form } from './form';

export function scalar<T>(looks: string, parse: (text: string) => T, format: (value: T) => string): Form<T, string> {
  return {
    looks,
    read: (node, reader) => parse(reader.text(node, looks).trim()),
    write: (value) => format(value),
    schema: SCALAR,
  };
}

export const mac: Form<Uint8Array, string> = scalar('a MAC address', parseMac, formatMac);

/** 4 or 16 bytes. */
export const ip: Form<Uint8Array, string> = scalar('an IP address', parseIp, formatIp);

/** The bits of `address` past `length` are kept, so it also serves for the address of an interface. */
export interface IpPrefix {
  readonly address: Uint8Array;
  readonly length: number;
}

export function parsePrefix(text: string): IpPrefix {
  const [, first = text, digits] = /^(.*)\/(\d{1,3})$/.exec(text) ?? [];
  const address = parseIp(first);
  const bits = address.length * 8;
  const length = Number(digits ?? bits);
  if (length > bits) throw invalid(`${quote(text)} is longer than the address, which has ${bits} bits`);
  return { address, length };
}

/** `10.0.0.1/24`. Without a length, it is the whole address. */
export const ipPrefix: Form<IpPrefix, string> = scalar(
  'an IP prefix',
  parsePrefix,
  ({ address, length }) => `${formatIp(address)}/${length}`,
);
