// One packet that a test expects, and how a frame differs from it.
import { invalid, within } from '../../core/errors';
import { frameOf } from '../../frames/frame';
import { packetFromText } from '../../frames/packet-text';
import type { FrameSpec } from '../../frames/spec';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import type { FieldValues } from '../../graph/syntax/types';
import type { DeclaredHeader } from '../../packet/declared/declared-header';
import { compileField, type Field } from '../../packet/field';
import { overwrite } from '../../packet/overwrite';
import type { Packet } from '../../packet/packet';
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
  /** Fields whose values do not matter: `ip.ttl`, `payload+0:4`, `inner.ip.id`. Checksums must still be right. */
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
const INNER = 'inner.';
/** Of VXLAN, and of Geneve without its options. */
const TUNNEL_BYTES = 8;
const GENEVE_OPTION_WORDS = 0x3f;

export function bytesOf(packet: DevicePacket, declared: Declared): Uint8Array {
  if (isBytes(packet)) return packet;
  if (typeof packet !== 'string') return frameOf(packet, declared);
  const { bytes, framing } = packetFromText(packet, declared);
  if (framing === 'ndn') throw invalid('a device takes Ethernet frames; test NDN with the applications of a topology');
  return bytes;
}

export const describeFrame = (frame: Uint8Array, declared: Declared): string =>
  summaryOf(fieldsOf(frame, header, declared));

/** A packet, and the header that it begins with. */
interface Layer {
  readonly bytes: Uint8Array;
  readonly header: PacketHeaderId;
}

interface Masked {
  readonly name: string;
  /** How many tunnels deep. */
  readonly depth: number;
  readonly field: Field;
  /** The bits that matter, at the end of the value. */
  readonly matter: readonly number[];
}

function parsed({ bytes, header: first }: Layer, declared: Declared): Packet | undefined {
  const packet = packetFor(declared);
  return packet.parse(new Uint8Array(bytes), 0, bytes.length, first) ? packet : undefined;
}

/** What the parser takes for payload, but is a packet: the frame in VXLAN or Geneve, and IP behind any label. */
function innerOf(layer: Layer, declared: Declared): (Layer & { readonly at: number }) | undefined {
  const packet = parsed(layer, declared);
  if (packet === undefined) return undefined;
  const fields = fieldsOf(layer.bytes, layer.header, declared);
  const first = layer.bytes[packet.payloadAt];
  const from = (at: number, inner: PacketHeaderId): Layer & { at: number } => ({
    at,
    bytes: layer.bytes.subarray(at, packet.payloadEnd),
    header: inner,
  });
  if (fields.has('vxlan.vni')) return from(packet.payloadAt + TUNNEL_BYTES, header);
  if (fields.has('geneve.vni'))
    return from(packet.payloadAt + TUNNEL_BYTES + 4 * (first & GENEVE_OPTION_WORDS), header);
  const version = fields.has('mpls.label') && !fields.has('ip.version') ? first >> 4 : 0;
  if (version !== 4 && version !== 6) return undefined;
  return from(packet.payloadAt, version === 4 ? PacketHeaderId.IP4 : PacketHeaderId.IP6);
}

function maskedOf({ ignore = [], mask = {} }: Masks, declared: Declared): Masked[] {
  return [...ignore.map((name) => [name, undefined] as const), ...Object.entries(mask)].map(([name, bits]) => {
    const own = name.replace(/^(inner\.)+/, '');
    const id = parseField(own);
    const matter = bits === undefined ? [] : within(name, () => [...parseValue(id, String(bits)).bytes]);
    return {
      name,
      depth: (name.length - own.length) / INNER.length,
      field: compileField(id, scopeOf(declared)),
      matter,
    };
  });
}

/** `wanted`, with the bits that do not matter taken from `found`. A write keeps its checksums right. */
function excused(wanted: Layer, found: Layer, masked: readonly Masked[], declared: Declared, depth = 0): Uint8Array {
  if (!masked.some((each) => each.depth >= depth)) return wanted.bytes;
  const [ours, theirs] = [wanted, found].map((layer) => parsed(layer, declared));
  if (ours === undefined || theirs === undefined) return wanted.bytes;
  const [ourInner, theirInner] = [wanted, found].map((layer) => innerOf(layer, declared));
  if (ourInner !== undefined && theirInner !== undefined) {
    const inner = excused(ourInner, theirInner, masked, declared, depth + 1);
    overwrite(ours, ourInner.at, inner, inner.length);
  }
  for (const { name, field, matter } of masked.filter((each) => each.depth === depth)) {
    const [value, other] = [new Uint8Array(field.keyWidth), new Uint8Array(field.keyWidth)];
    const width = field.read(ours, value, 0);
    if (width < 0 || field.read(theirs, other, 0) !== width) continue;
    const blend = value.map((byte, at) => other[at] ^ ((byte ^ other[at]) & (matter.at(at - width) ?? 0)));
    if (!equalBytes(blend, value) && !field.write(ours, blend, width))
      throw invalid(`${name} cannot be masked; expect { match: FIELDS } instead`);
  }
  ours.serialize();
  return ours.bytes.slice(ours.start, ours.end);
}

/** With those of the packets inside it, as `inner.ip.ttl`. */
function allFields(layer: Layer, declared: Declared): Map<string, string> {
  const inner = innerOf(layer, declared);
  const deeper = inner === undefined ? [] : [...allFields(inner, declared)];
  return new Map([
    ...fieldsOf(layer.bytes, layer.header, declared),
    ...deeper.map(([name, value]) => [INNER + name, value] as const),
  ]);
}

function differencesOf(wanted: Uint8Array, found: Uint8Array, declared: Declared): string[] {
  if (equalBytes(wanted, found)) return [];
  const [ours, theirs] = [wanted, found].map((bytes) => allFields({ bytes, header }, declared));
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
  const masked = maskedOf(masks, declared);
  const excuse = (found: Uint8Array): Uint8Array =>
    excused({ bytes: wanted, header }, { bytes: found, header }, masked, declared);
  return {
    text: describeFrame(wanted, declared),
    differences: (found) => differencesOf(excuse(found), found, declared),
  };
}
