// MAC and IP addresses, and plain bytes, as people write them.
import { isIP, SocketAddress } from 'node:net';
import { invalid, quote } from '../core/errors';
import { ip6Bytes } from '../sys/socket-address';
import { fromHex, toHex } from '../tlv/bytes';

const MAC_IN_BYTES = /^[\da-f]{1,2}([-: ])(?:[\da-f]{1,2}\1){4}[\da-f]{1,2}$/i;
const MAC_IN_DIGITS = /^(?:0x)?([\da-f]{12})$|^([\da-f]{4})[-.]([\da-f]{4})[-.]([\da-f]{4})$/i;

/** `02:00:00:00:00:01`, `2:0:0:0:0:1`, `02-00-00-00-00-01`, `0200.0000.0001` or `020000000001`. */
export function parseMac(text: string): Uint8Array {
  const separator = MAC_IN_BYTES.exec(text)?.[1];
  if (separator !== undefined) return Uint8Array.from(text.split(separator).map((byte) => Number.parseInt(byte, 16)));
  const groups = MAC_IN_DIGITS.exec(text);
  if (groups === null) throw invalid(`${quote(text)} is not a MAC address such as 02:00:00:00:00:01`);
  return fromHex(groups.slice(1).join(''));
}

export function formatMac(bytes: Uint8Array): string {
  return toHex(bytes).replace(/..(?!$)/g, '$&:');
}

function whyNoIp(text: string): string {
  if (/^(\d+\.){3}\d+$/.test(text) && /\b0\d/.test(text)) return ': a leading zero could mean octal, so leave it out';
  return text.includes('%') ? ': packets carry no zone, so leave it out' : '';
}

/** 4 or 16 bytes. */
export function parseIp(text: string): Uint8Array {
  const address = text.startsWith('[') && text.endsWith(']') ? text.slice(1, -1) : text;
  const family = address.includes('%') ? 0 : isIP(address);
  if (family === 0) throw invalid(`${quote(text)} is not an IP address${whyNoIp(text)}`);
  return family === 4 ? ip4Bytes(address) : Uint8Array.from(ip6Bytes(address));
}

/** Of a valid address. By hand, since a file may have millions. */
function ip4Bytes(address: string): Uint8Array {
  const bytes = new Uint8Array(4);
  for (let at = 0, index = 0; at < address.length; at++) {
    if (address[at] === '.') index++;
    else bytes[index] = 10 * bytes[index] + Number(address[at]);
  }
  return bytes;
}

/** Of 4 or 16 bytes, in the shortest spelling. */
export function formatIp(bytes: Uint8Array): string {
  if (bytes.length === 4) return `${bytes[0]}.${bytes[1]}.${bytes[2]}.${bytes[3]}`;
  return new SocketAddress({ address: toHex(bytes).replace(/.{4}(?!$)/g, '$&:'), family: 'ipv6' }).address;
}

export const HEX_MARK = 'hex:';

/** `hex:0a0b`. The mark is optional, and bytes may be set apart by colons, dashes or spaces. */
export function parseHex(text: string): Uint8Array {
  const digits = text.replace(/^(hex:|0x)/i, '').replace(/[-:\s]/g, '');
  if (digits.length % 2 !== 0 || /[^\da-f]/i.test(digits)) throw invalid(`${quote(text)} is not pairs of hex digits`);
  return fromHex(digits);
}

export function formatHex(bytes: Uint8Array): string {
  return HEX_MARK + toHex(bytes);
}
