import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { bufferFor, compileFields, type Field } from './field';
import { Fragment } from './frame';
import type { Packet } from './packet';
import type { FieldScope } from './scope';
import { wordsFor } from './words';

interface Crc {
  readonly table: Int32Array;
  /** Both the initial value and the final XOR. */
  readonly inversion: number;
}

export function reflectedCrc(polynomial: number, inversion: number): Crc {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? polynomial : 0);
    return crc;
  });
  return { table, inversion };
}

/** CRC-16/ARC, and the CRC-32 of Ethernet. */
const CRCS = { crc16: reflectedCrc(0xa001, 0), crc32: reflectedCrc(0xedb88320, -1) } as const;

/** By their keys: the fields that only the first fragment of a datagram has, or that differ between its fragments. */
const NOT_IN_EVERY_FRAGMENT = /^(L4_|TCP_|ICMP|GRE_|VXLAN_|GENEVE_|IP_PROTO|IP_FRAGMENT|PACKET_LENGTH)/;

export function isFragment({ chain, depth }: Packet): boolean {
  return depth > 0 && chain[depth - 1].fragment !== Fragment.None;
}

/**
 * Hashes the fields in order, each at its read width, leaving out absent ones. Of a fragment it takes only what all
 * fragments have, so that they stay together. The hash is given as an int32; with a `seed` of 0 it is the plain CRC.
 */
export function compileHash(
  algorithm: 'crc16' | 'crc32',
  ids: readonly PacketFieldId[],
  seed = 0,
  scope?: FieldScope,
): (packet: Packet) => number {
  const { table, inversion } = CRCS[algorithm];
  const all = compileFields(ids, scope);
  const ofFragment = all.filter(({ key }, at) => ids[at].field?.fieldNum && !NOT_IN_EVERY_FRAGMENT.test(key));
  const value = bufferFor(all);
  return (packet): number => {
    const fields = isFragment(packet) ? ofFragment : all;
    let crc = inversion;
    for (let i = 0; i < fields.length; i++) {
      const width = fields[i].read(packet, value, 0);
      for (let at = 0; at < width; at++) crc = table[(crc ^ value[at]) & 0xff] ^ (crc >>> 8);
    }
    return seed === 0 ? crc ^ inversion : scramble(crc, seed);
  };
}

/** What `compileHash` gives for a packet that is no fragment, from its fields as words. `widths` are their read widths. */
export function hashOfWords(
  algorithm: 'crc16' | 'crc32',
  fields: readonly Field[],
  widths: readonly number[],
  seed: number,
): (words: Int32Array) => number {
  const { table, inversion } = CRCS[algorithm];
  let end = 0;
  const places = fields.flatMap((field, index) => {
    end += 4 * wordsFor(field);
    return Array.from({ length: Math.max(0, widths[index]) }, (_, at) => end - widths[index] + at);
  });
  return (words): number => {
    let crc = inversion;
    for (let i = 0; i < places.length; i++) {
      const byte = words[places[i] >> 2] >> (24 - 8 * (places[i] & 3));
      crc = table[(crc ^ byte) & 0xff] ^ (crc >>> 8);
    }
    return seed === 0 ? crc ^ inversion : scramble(crc, seed);
  };
}

/** Another hash for each seed, unrelated to the rest. A CRC is linear: seeding it would only swap the choices round. */
export function scramble(hash: number, seed: number): number {
  let mixed = hash ^ Math.imul(seed, 0x9e3779b9);
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

/** The hash, taken as unsigned, modulo `slots`. */
export function slotOf(hash: number, slots: number): number {
  return (hash >>> 0) % slots;
}
