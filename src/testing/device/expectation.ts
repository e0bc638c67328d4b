// One packet that a test expects, and how a frame differs from it.
import { invalid, within } from '../../core/errors';
import { frameOf } from '../../frames/frame';
import { packetFromText } from '../../frames/packet-text';
import type { FrameSpec } from '../../frames/spec';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import type { FieldValues } from '../../graph/syntax/types';
import type { DeclaredHeader } from '../../packet/declared/declared-header';
import { compileField } from '../../packet/field';
import { scopeOf } from '../../packet/scope';
import { parseField } from '../../text/fields';
import { parseValue } from '../../text/values';
import { equalBytes, isBytes, toHex } from '../../tlv/bytes';
import { fieldsOf, summaryOf } from '../../views/packet-fields';
import { matcherOf, packetFor } from '../log/sighting';

/** Bytes, the fields of `buildFrame`, or text such as `ip.dst=10.0.0.1 udp dst=53`. */
export type DevicePacket = Uint8Array | string | FrameSpec;

/** A whole packet, or only some fields as in a flow entry. */
export type Expected = DevicePacket | { readonly match: FieldValues };

export interface Masks {
  /** Fields whose values do not matter: `ip.ttl`, `payload+0:4`. Checksums must still be right. */
  readonly ignore?: readonly string[];
  /** By field, the bits that do matter: `{ 'ip.qos': 0xfc }`. */
  readonly mask?: Readonly<Record<string, string | number | bigint>>;
}

export interface Expectation {
  readonly text: string;
  /** Empty if the frame is as expected. */
  differences(frame: Uint8Array): string[];
}

type Declared = readonly DeclaredHeader[];

const header = PacketHeaderId.ETHERNET;
const BYTES_SHOWN = 8;

export function bytesOf(packet: DevicePacket, declared: Declared): Uint8Array {
  if (isBytes(packet)) return packet;
  if (typeof packet !== 'string') return frameOf(packet, declared);
  const { bytes, framing } = packetFromText(packet, declared);
  if (framing === 'ndn') throw invalid('a device takes Ethernet frames; test NDN with the applications of a topology');
  return bytes;
}

export const describeFrame = (frame: Uint8Array, declared: Declared): string =>
  summaryOf(fieldsOf(frame, header, declared));

/** `wanted`, with the bits that do not matter taken from `found`. A write keeps its checksums right. */
function excuser(
  { ignore = [], mask = {} }: Masks,
  declared: Declared,
): (wanted: Uint8Array, found: Uint8Array) => Uint8Array {
  const masked = [...ignore.map((name) => [name, undefined] as const), ...Object.entries(mask)].map(([name, bits]) => {
    const id = parseField(name);
    const matter = bits === undefined ? [] : within(name, () => [...parseValue(id, String(bits)).bytes]);
    return { name, field: compileField(id, scopeOf(declared)), matter };
  });
  return (wanted, found) => {
    const [ours, theirs] = [wanted, found].map((frame) => {
      const packet = packetFor(declared);
      return masked.length > 0 && packet.parse(new Uint8Array(frame), 0, frame.length, header) ? packet : undefined;
    });
    if (ours === undefined || theirs === undefined) return wanted;
    for (const { name, field, matter } of masked) {
      const [value, other] = [new Uint8Array(field.keyWidth), new Uint8Array(field.keyWidth)];
      const width = field.read(ours, value, 0);
      if (width < 0 || field.read(theirs, other, 0) !== width) continue;
      const blend = value.map((byte, at) => other[at] ^ ((byte ^ other[at]) & (matter.at(at - width) ?? 0)));
      if (!equalBytes(blend, value) && !field.write(ours, blend, width))
        throw invalid(`${name} cannot be masked; expect { match: FIELDS } instead`);
    }
    ours.serialize();
    return ours.bytes.slice(ours.start, ours.end);
  };
}

function differencesOf(wanted: Uint8Array, found: Uint8Array, declared: Declared): string[] {
  if (equalBytes(wanted, found)) return [];
  const [ours, theirs] = [wanted, found].map((frame) => fieldsOf(frame, header, declared));
  const names = [...new Set([...ours.keys(), ...theirs.keys()])].filter((name) => ours.get(name) !== theirs.get(name));
  if (names.length > 0)
    return names.map((name) => `${name}: expected ${ours.get(name) ?? 'none'}, found ${theirs.get(name) ?? 'none'}`);
  // The last run of bytes that differ: a checksum comes before what it covers.
  const differs = (at: number): boolean => wanted[at] !== found[at];
  let at = wanted.findLastIndex((_, each) => differs(each));
  while (at > 0 && differs(at - 1)) at--;
  const [expected, actual] = [wanted, found].map((frame) => toHex(frame.subarray(at, at + BYTES_SHOWN)));
  return [`bytes from offset ${at}: expected ${expected}, found ${actual}`];
}

export function expectationOf(expected: Expected, masks: Masks, declared: Declared): Expectation {
  if (typeof expected === 'object' && 'match' in expected) {
    const terms = Object.entries(expected.match).map(([name, value]) => ({
      name,
      value,
      holds: matcherOf({ [name]: value }, declared),
    }));
    return {
      text: terms.map(({ name, value }) => `${name}=${value}`).join(' '),
      differences: (bytes) =>
        terms
          .filter(({ holds }) => !holds({ bytes, header }))
          .map(
            ({ name, value }) =>
              `${name}: expected ${value}, found ${fieldsOf(bytes, header, declared).get(name) ?? 'none'}`,
          ),
    };
  }
  const wanted = bytesOf(expected, declared);
  const excuse = excuser(masks, declared);
  return {
    text: describeFrame(wanted, declared),
    differences: (found) => differencesOf(excuse(wanted, found), found, declared),
  };
}
