import { pack } from '../../../frames/bytes';
import { read16, read32 } from '../../../packet/big-endian';
import { Tcp, TcpFlag } from '../../../packet/headers/layouts';

const enum Option {
  End = 0,
  Nothing = 1,
  Mss = 2,
  MssSize = 4,
}

export interface Segment {
  readonly from: number;
  readonly to: number;
  readonly seq: number;
  readonly ack: number;
  readonly flags: number;
  readonly window: number;
  /** The only option that is read or written. */
  readonly mss?: number;
  readonly data: Uint8Array;
}

/** SYN and FIN each take a sequence number. */
export const lengthOf = ({ flags, data }: Segment): number =>
  data.length + (flags & TcpFlag.Syn ? 1 : 0) + (flags & TcpFlag.Fin ? 1 : 0);

function mssIn(options: Uint8Array): number | undefined {
  for (let at = 0; at < options.length && options[at] !== Option.End; ) {
    if (options[at] === Option.Mss && at + Option.MssSize <= options.length)
      return read16(options, at + 2) || undefined;
    at += options[at] === Option.Nothing ? 1 : Math.max(options[at + 1] ?? 0, 2);
  }
  return undefined;
}

export function readSegment(bytes: Uint8Array): Segment {
  const dataAt = (bytes[Tcp.DataOffsetAt] >> 4) * 4;
  return {
    from: read16(bytes, 0),
    to: read16(bytes, 2),
    seq: read32(bytes, Tcp.SequenceAt),
    ack: read32(bytes, Tcp.AcknowledgementAt),
    flags: bytes[Tcp.FlagsAt],
    window: read16(bytes, Tcp.WindowAt),
    mss: mssIn(bytes.subarray(Tcp.Size, dataAt)),
    data: bytes.subarray(dataAt),
  };
}

/** With no checksum yet. */
export function writeSegment({ from, to, seq, ack, flags, window, mss, data }: Segment): Uint8Array {
  const options = mss === undefined ? pack() : pack([Option.Mss, 8], [Option.MssSize, 8], [mss, 16]);
  const words = (Tcp.Size + options.length) / 4;
  const header = pack(
    [from, 16],
    [to, 16],
    [seq >>> 0, 32],
    [ack >>> 0, 32],
    [words, 4],
    [flags, 12],
    [window, 16],
    [0, 32],
  );
  return Buffer.concat([header, options, data]);
}
