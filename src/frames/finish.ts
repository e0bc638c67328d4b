// Adds labels and shims to a frame, and writes any field, with the code that a graph's actions run.
import { invalid, quote, within } from '../core/errors';
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { type DeclaredHeader, Role } from '../packet/declared/declared-header';
import { addDeclared } from '../packet/declared/reshape';
import { DeclaredSet } from '../packet/declared/shims';
import { compileField, fitted } from '../packet/field';
import { pushLabel } from '../packet/headers/mpls';
import { Packet } from '../packet/packet';
import { scopeOf } from '../packet/scope';
import { parseField } from '../text/fields';
import { parseValue } from '../text/values';
import { DEFAULT_TTL } from './network';
import type { FrameSpec } from './spec';
import { declaredNamed } from './tunnels';

/** The first label that is not reserved. */
const DEFAULT_LABEL = 16;

const isMetadata = (word: string): boolean => /^(meta|in|out)\.|^ndn\.scope/.test(word);

function writeField(packet: Packet, word: string, given: unknown, declared: readonly DeclaredHeader[]): void {
  if (isMetadata(word)) throw invalid(`${word} is no part of a packet`);
  const id = parseField(word);
  const field = compileField(id, scopeOf(declared));
  within(word, () => {
    const { bytes, masks } = parseValue(id, String(given));
    if (masks.length > 0) throw invalid(`${quote(String(given))} has a mask, and a packet has one value`);
    const value = fitted(field, bytes);
    // A field that cannot be written may be given the value that it has, as a trace prints it.
    const now = new Uint8Array(field.keyWidth);
    const isSo = field.read(packet, now, 0) === value.length && Buffer.compare(now, value) === 0;
    if (!isSo && !field.write(packet, value, value.length)) throw invalid('this packet has no such field to write');
  });
}

export function finishFrame(frame: Uint8Array, spec: FrameSpec, declared: readonly DeclaredHeader[]): Uint8Array {
  const { mpls = [], headers = {}, fields = {} } = spec;
  if (mpls.length + Object.keys(headers).length + Object.keys(fields).length === 0) return frame;
  const packet = new Packet();
  if (!packet.parse(frame, 0, frame.length, PacketHeaderId.ETHERNET)) throw invalid('the headers make no whole packet');
  packet.declared = new DeclaredSet(declared);
  const write = (word: string, value: unknown): void => writeField(packet, word, value, declared);
  for (const { label = DEFAULT_LABEL, tc = 0, ttl = DEFAULT_TTL } of mpls.toReversed()) {
    pushLabel(packet);
    for (const [name, value] of Object.entries({ label, tc, ttl })) write(`mpls.${name}`, value);
  }
  for (const [word, values] of Object.entries(headers).toReversed()) {
    const header = declaredNamed(word, declared);
    if (header.role === Role.Shim && !addDeclared(packet, header))
      throw invalid(`this packet has no place for ${word}`);
    for (const [name, value] of Object.entries(values)) write(`${word}.${name}`, value);
  }
  for (const [word, value] of Object.entries(fields)) write(word, value);
  packet.serialize();
  return packet.bytes.slice(packet.start, packet.end);
}
