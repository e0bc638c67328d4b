import { invalid } from '../core/errors';
import type { DeclaredHeader } from '../packet/declared/declared-header';
import { frameOf } from './frame';
import { frameSpecFromWords } from './frame-text';
import { ndnPacketFromFields, ndnPacketFromWords } from './ndn-text';
import { hexBytes, wordOf } from './words';

/** A packet to trace. Plain bytes are whatever the port that they enter takes them for. */
export interface GivenPacket {
  readonly bytes: Uint8Array;
  readonly framing: 'ethernet' | 'ndn' | 'plain';
}

/** Reads hex, an NDN name with its options, or fields such as `ip.dst=10.0.0.1 udp dst=53`. */
export function packetFromText(text: string, declared: readonly DeclaredHeader[] = []): GivenPacket {
  const words = text.trim().split(/\s+/);
  const [first, ...rest] = words;
  if (first === '') throw invalid('give a packet: an NDN name, fields such as ip.dst=10.0.0.1 udp dst=53, or hex');
  if (/^(ndn:)?\//.test(first)) return { bytes: ndnPacketFromWords(first, rest.map(wordOf)), framing: 'ndn' };
  if (words.some((word) => word.startsWith('ndn.')))
    return { bytes: ndnPacketFromFields(words.map(wordOf)), framing: 'ndn' };
  const bytes = hexBytes(text);
  if (bytes !== undefined) return { bytes, framing: 'plain' };
  return { bytes: frameOf(frameSpecFromWords(words.map(wordOf), declared), declared), framing: 'ethernet' };
}
