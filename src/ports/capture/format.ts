// What readers and writers of capture files share.

export type CaptureFormat = 'pcap' | 'pcapng';

/** Since the Unix epoch. Two numbers, because one double cannot hold today's time in nanoseconds. */
export interface CaptureTime {
  seconds: number;
  nanoseconds: number;
}

export interface CapturedFrame extends CaptureTime {
  bytes: Uint8Array;
  start: number;
  end: number;
  /** How many more bytes the frame had on the wire. */
  missing: number;
  /** Its place in the file, from 1, as Wireshark counts. */
  number: number;
}

/** Where a fake port puts its output. */
export interface FrameSink {
  /** Copies the frame. False if there is no room for it. */
  add(bytes: Uint8Array, start: number, end: number, time: Readonly<CaptureTime>, missing: number): boolean;
}

export const enum Pcap {
  MicrosecondMagic = 0xa1b2c3d4,
  NanosecondMagic = 0xa1b23c4d,
  /** Of some Linux routers, which add the interface and protocol to each record. */
  ModifiedMagic = 0xa1b2cd34,
  FileHeaderBytes = 24,
  RecordHeaderBytes = 16,
  ModifiedRecordHeaderBytes = 24,
}

export const enum Block {
  Section = 0x0a0d0d0a,
  Interface = 1,
  ObsoletePacket = 2,
  SimplePacket = 3,
  EnhancedPacket = 6,
}

export const enum Pcapng {
  ByteOrderMagic = 0x1a2b3c4d,
  /** The type and length in front of a block's body, and the length behind it. */
  BlockOverhead = 12,
  PacketHeaderBytes = 28,
  FlagsOption = 2,
  ResolutionOption = 9,
  FcsLengthOption = 13,
  TimeOffsetOption = 14,
}

/** To the microsecond, which is all that such a double holds. */
export function captureTime(wallTimeMs: number): CaptureTime {
  const microseconds = Math.max(0, Math.round(wallTimeMs * 1000));
  return { seconds: Math.floor(microseconds / 1e6), nanoseconds: (microseconds % 1e6) * 1000 };
}

export function padded(length: number): number {
  return (length + 3) & ~3;
}
