// Values that both configurations have.
import { invalid, messageOf, quote } from '../core/errors';
import { internetUri } from '../forwarder/faces/face-uri';
import { Size } from '../forwarder/faces/link/lp';
import { SocketAddress } from '../sys/socket-address';
import { Name } from '../tlv/name';
import type { Settings } from './draft';
import type { Section } from './section';

export const LARGEST_UINT32 = 0xffffffff;
export const WILDCARDS = { 4: '0.0.0.0', 6: '[::]' } as const;

export type Family = keyof typeof WILDCARDS;

/** One listener for each family. */
export function listenersFor(scheme: string, families: Family[], port: number, settings: Settings): Settings {
  const uriOf = (family: Family): string => `${scheme}${scheme === 'ws' ? '' : family}://${WILDCARDS[family]}:${port}`;
  return Object.fromEntries(families.map((family) => [`${scheme}${family}`, { uri: uriOf(family), ...settings }]));
}

export const isOn = (section: Section, key: string, fallback = true): boolean => section.get(key)?.flag() ?? fallback;

/** The comment above the WebSocket listeners. */
export function aboutWebSockets(websocket: Section): string {
  return `${websocket.path}. A web page on this host is local only if \`allowedOrigins\` names it.`;
}

export function portOf(setting: Section | undefined, fallback: number): number {
  return setting?.number(0, 0xffff) ?? fallback;
}

export function mtuOf(setting: Section | undefined): number | undefined {
  return setting?.number(Size.SmallestMtu, Size.Packet);
}

export function secondsAsMs(setting: Section | undefined, least = 0): number | undefined {
  return setting && 1000 * setting.number(least, Math.floor(LARGEST_UINT32 / 1000));
}

/** With its slash in front, which a graph file needs. */
export function nameIn(setting: Section, text: string): string {
  try {
    return Name.from(text).toString();
  } catch (error) {
    throw setting.refusal(messageOf(error));
  }
}

export function groupUri(setting: Section | undefined, family: Family, fallback: string, port: number): string {
  const addressOf = (ip: string): SocketAddress => {
    const address = SocketAddress.of(ip, port);
    if (address?.family === family && address.isMulticast) return address;
    throw invalid(`${quote(ip)} is not an IPv${family} multicast address`);
  };
  return internetUri('udp', addressOf(setting?.checked(addressOf) ?? fallback));
}

/** `serve`'s level for one of theirs. */
export function logLevelOf(setting: Section | undefined): string | undefined {
  const [error, debug] = ['error', 'debug'];
  return setting?.choice({
    none: 'silent',
    fatal: error,
    error,
    warn: 'warn',
    info: 'info',
    debug,
    trace: debug,
    all: debug,
  });
}
