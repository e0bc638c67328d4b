import { invalid, quote } from '../../core/errors';
import { SocketAddress } from '../../sys/socket-address';

/** A FaceUri, checked and taken apart. */
export type FaceUri =
  | { readonly protocol: 'tcp' | 'udp' | 'ws' | 'wss'; readonly address: SocketAddress }
  | { readonly protocol: 'unix'; readonly path: string }
  | { readonly protocol: 'ether'; readonly mac: Uint8Array | undefined }
  | { readonly protocol: 'memif'; readonly settings: Readonly<Record<string, string>> }
  | { readonly protocol: 'dev'; readonly device: string }
  | { readonly protocol: 'memory'; readonly link: string };

const SCHEMES = 'unix, tcp4, tcp6, udp4, udp6, ws, wss, ether, memif or memory';

export function schemeOf(uri: string): string {
  return /^([a-z][a-z\d+]*):\/\//.exec(uri)?.[1] ?? '';
}

export function parseFaceUri(uri: string): FaceUri {
  const scheme = schemeOf(uri);
  const rest = uri.slice(`${scheme}://`.length);
  const refuse = (cause: string): never => {
    throw invalid(`${quote(uri)} ${cause}`);
  };
  const internet = /^(tcp|udp|wss?)([46]?)$/.exec(scheme);
  if (internet !== null) {
    const address = SocketAddress.parse(rest.replace(/\/$/, '')) ?? refuse('needs an IP address and a port');
    if (internet[2] !== '' && Number(internet[2]) !== address.family) refuse(`needs an IPv${internet[2]} address`);
    return { protocol: internet[1] as 'tcp' | 'udp' | 'ws' | 'wss', address };
  }
  switch (scheme) {
    case 'unix':
      return { protocol: 'unix', path: rest === '' || rest.includes('\0') ? refuse('needs a path') : rest };
    case 'ether':
      return {
        protocol: 'ether',
        mac: rest === '' ? undefined : (parseMac(rest) ?? refuse('needs a MAC in brackets')),
      };
    case 'memif': {
      const [, socket, query] = /^([^?\0]+)(?:\?(.*))?$/s.exec(rest) ?? refuse('needs a path');
      return { protocol: 'memif', settings: { ...Object.fromEntries(new URLSearchParams(query)), socket } };
    }
    case 'dev':
      return { protocol: 'dev', device: rest === '' ? refuse('needs a device name') : rest };
    case 'memory':
      return { protocol: 'memory', link: rest };
    default:
      return refuse(`is not a URI with the scheme ${SCHEMES}`);
  }
}

function parseMac(text: string): Uint8Array | undefined {
  const digits = /^\[((?:[\da-f]{1,2}:){5}[\da-f]{1,2})\]\/?$/i.exec(text)?.[1];
  return digits === undefined ? undefined : Uint8Array.from(digits.split(':'), (byte) => Number.parseInt(byte, 16));
}

export function etherUri(mac: Uint8Array): string {
  return `ether://[${Array.from(mac, (byte) => byte.toString(16).padStart(2, '0')).join(':')}]`;
}

/** The canonical form, such as `udp4://192.0.2.1:6363`. */
export function internetUri(protocol: string, address: SocketAddress): string {
  return `${protocol}${protocol.startsWith('ws') ? '' : address.family}://${address}`;
}

/** Whether listeners at these two would need the same socket, or two that exclude each other. */
export function overlap(one: string, other: string): boolean {
  const [a, b] = [parseFaceUri(one), parseFaceUri(other)];
  if (!('address' in a && 'address' in b)) return a.protocol === 'unix' && one === other;
  if ((a.protocol === 'udp') !== (b.protocol === 'udp') || a.address.port !== b.address.port) return false;
  return a.address.isWildcard || b.address.isWildcard || a.address.equals(b.address);
}
