import { create } from '@bufbuild/protobuf';
import {
  PacketFieldIdSchema,
  PacketFieldNum,
  PacketHeaderGroup,
  PacketHeaderId,
} from '../../src/gen/forwarding/common_pb';
import { addDeclared, removeDeclared } from '../../src/packet/declared/reshape';
import { DeclaredSet } from '../../src/packet/declared/shims';
import { compileField } from '../../src/packet/field';
import { GENEVE, VXLAN } from '../../src/packet/headers/udp-tunnels';
import { Packet } from '../../src/packet/packet';
import { compileDecap, compileEncap } from '../../src/packet/reshape';
import { Removal } from '../../src/packet/tunnel';
import { declaredFrom } from '../../src/syntax/headers';
import { bytesOf, hexOf } from '../support/frames';

/** `IP_HOP`, or a byte field as `GROUP+OFFSET/SIZE`; either may end in `:INSTANCE`. */
export function fieldId(text: string) {
  const [name, instanceText = 0] = text.split(':');
  const instance = Number(instanceText);
  const [group, offset, size] = name.split(/[+/]/);
  if (offset === undefined) return create(PacketFieldIdSchema, { field: { fieldNum: PacketFieldNum[name], instance } });
  const bytes = { headerGroup: PacketHeaderGroup[group], instance, offset: Number(offset), size: Number(size) };
  return create(PacketFieldIdSchema, { bytes });
}

export function parses(hex: string, first = 'ETHERNET', packet = new Packet()) {
  const bytes = bytesOf(hex);
  return packet.parse(bytes, 0, bytes.length, PacketHeaderId[first]);
}

export function parse(hex: string, first = 'ETHERNET') {
  const packet = new Packet();
  expect(parses(hex, first, packet)).toBe(true);
  return packet;
}

/** Undefined if the field is absent. */
export function read(packet: Packet, name: string) {
  const field = compileField(fieldId(name));
  const out = new Uint8Array(field.keyWidth);
  const width = field.read(packet, out, 0);
  return width < 0 ? undefined : hexOf(out.subarray(0, width));
}

export const write = (packet: Packet, name: string, hex: string) =>
  compileField(fieldId(name)).write(packet, bytesOf(hex), hex.length / 2);
export const decrement = (packet: Packet, name: string) => compileField(fieldId(name)).decrement!(packet);
export const encap = (packet: Packet, id: string) => compileEncap(PacketHeaderId[id])(packet);
export const decap = (packet: Packet, id: string) => compileDecap(PacketHeaderId[id])(packet);

export function serialized(packet: Packet) {
  packet.serialize();
  return hexOf(packet.bytes.subarray(packet.start, packet.end));
}

/** The frame after edits that must all succeed: `+HEADER`, `-HEADER`, `FIELD=HEX` or `FIELD--`. */
export function edited(hex: string, ...edits: string[]) {
  const packet = parse(hex);
  for (const edit of edits) expect([edit, apply(packet, edit)]).toEqual([edit, true]);
  return serialized(packet);
}

/** One declared header of each role, at each place. */
export const DECLARED = new DeclaredSet([
  VXLAN,
  GENEVE,
  ...declaredFrom({
    tag: { after: { eth: 0x88b6 }, fields: { type: 16, size: 8 }, next: { 'eth.type': 'type' }, length: 'size' },
    bare: { after: { eth: 0x88b7 }, fields: { mark: 8 }, next: 'ip' },
    shim: { after: { ip: 253 }, fields: { next: 8, mark: 16 }, next: { 'ip.proto': 'next' } },
    bridge: { after: { eth: 0x88b8 }, fields: { mark: 8 }, next: 'ethernet' },
    etherip: { after: { ip: 97 }, fields: { mark: 16 }, next: 'ethernet' },
    note: { after: { eth: 0x88b5 }, fields: { mark: 8 } },
    beacon: { after: { ip: 254 }, fields: { mark: 8 } },
    probe: { after: { udp: 53 }, fields: { mark: 24 } },
  }),
]);

export function apply(packet: Packet, edit: string) {
  const declared = DECLARED.all.find(({ word }) => word === edit.slice(1));
  if (declared)
    return edit[0] === '+' ? addDeclared(packet, declared) : removeDeclared(packet, declared) === Removal.Done;
  if (edit.startsWith('+')) return encap(packet, edit.slice(1));
  if (edit.startsWith('-')) return decap(packet, edit.slice(1));
  if (edit.endsWith('--')) return decrement(packet, edit.slice(0, -2));
  const [name, value] = edit.split('=');
  return write(packet, name, value);
}
