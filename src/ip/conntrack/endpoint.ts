// Addresses with ports, and ranges of ports, as a graph writes them.
import { invalid, quote } from '../../core/errors';
import type { Form } from '../../syntax';
import { scalar } from '../../syntax/addresses';
import { formatIp, parseIp } from '../../text/addresses';
import { type Address, AddressSize } from '../address';

export interface Endpoint {
  readonly address: Address;
  readonly port: number | undefined;
}

export interface PortRange {
  readonly first: number;
  readonly last: number;
}

function parsePort(digits: string): number {
  if (Number(digits) >= 1 && Number(digits) <= 0xffff) return Number(digits);
  throw invalid(`${quote(digits)} is not a port from 1 to 65535`);
}

export function formatEndpoint({ address, port }: Endpoint): string {
  if (port === undefined) return formatIp(address);
  return address.length === AddressSize.Ip6 ? `[${formatIp(address)}]:${port}` : `${formatIp(address)}:${port}`;
}

/** `10.0.0.1`, `10.0.0.1:80`, `2001:db8::1` or `[2001:db8::1]:80`. */
export const endpoint: Form<Endpoint, string> = scalar(
  'an IP address, with or without a port',
  (text) => {
    const [, address = text, port] =
      /^\[(.*)\]:(\d+)$/.exec(text) ?? /^([\d.]+):(\d+)$/.exec(text.includes('.') ? text : '') ?? [];
    return { address: parseIp(address), port: port === undefined ? undefined : parsePort(port) };
  },
  formatEndpoint,
);

/** `1024-65535`, or one port. */
export const portRange: Form<PortRange, string> = scalar(
  'a range of ports',
  (text) => {
    const [, from = text, to = from] = /^(\d+)-(\d+)$/.exec(text) ?? [];
    const [first, last] = [from, to].map(parsePort);
    if (first > last) throw invalid(`the range ${quote(text)} ends before it begins`);
    return { first, last };
  },
  ({ first, last }) => `${first}-${last}`,
);
