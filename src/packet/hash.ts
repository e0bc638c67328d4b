import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { bufferFor, compileFields } from './field';
import type { Packet } from './packet';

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

/** Hashes the fields in order, each at its read width, leaving out absent ones. The hash is given as an int32. */
export function compileHash(algorithm: 'crc16' | 'crc32', ids: readonly PacketFieldId[]): (packet: Packet) => number {
  const { table, inversion } = CRCS[algorithm];
  const fields = compileFields(ids);
  const value = bufferFor(fields);
  return (packet): number => {
    let crc = inversion;
    for (let i = 0; i < fields.length; i++) {
      const width = fields[i].read(packet, value, 0);
      for (let at = 0; at < width; at++) crc = table[(crc ^ value[at]) & 0xff] ^ (crc >>> 8);
    }
    return crc ^ inversion;
  };
}

/** The hash, taken as unsigned, modulo `slots`. */
export function slotOf(hash: number, slots: number): number {
  return (hash >>> 0) % slots;
}
