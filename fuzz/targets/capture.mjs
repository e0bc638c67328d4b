// A capture must read the same in reads of any size, and its frames must survive being written in either format.
import assert from 'node:assert/strict';
import { CaptureReader } from '../../dist/ports/capture/reader.js';
import { CaptureWriter } from '../../dist/ports/capture/writer.js';
import { attempt } from '../support/refusals.mjs';
import { FRAMES } from '../support/samples.mjs';

const FORMATS = ['pcap', 'pcapng'];
const hex = (...parts) => Buffer.from(parts.join('').replaceAll(' ', ''), 'hex');

function write(format, frames) {
  const writer = new CaptureWriter(format);
  for (const { bytes, ...time } of frames) writer.add(bytes, 0, bytes.length, time, 'in');
  return writer.take();
}

export const seeds = () => [
  ...FORMATS.map((format) =>
    write(
      format,
      FRAMES.slice(0, 3).map((bytes, seconds) => ({ bytes, seconds, nanoseconds: 1000 })),
    ),
  ),
  hex('a1b23c4d 00020004 00000000 00000000 0000ffff 00000001', '00000001 00000002 00000004 00000008 01020304'),
  // Big-endian pcapng: an interface with a resolution and an offset, then simple, obsolete and enhanced packets.
  hex(
    '0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c',
    '00000001 0000002c 00010000 00000040 00090001 8a000000 000e0008 0000000000000005 00000000 0000002c',
    '00000003 00000014 00000004 01020304 00000014',
    '00000002 00000024 00000000 00000001 00000002 00000004 00000004 01020304 00000024',
    '00000006 00000024 00000000 00000001 00000002 00000003 00000004 01020300 00000024',
  ),
];

function read(bytes, readSize = bytes.length) {
  let at = 0;
  const source = (into) => {
    const size = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).copy(into, 0, at, at + readSize);
    at += size;
    return size;
  };
  const reader = attempt(() => new CaptureReader(source));
  const frames = [];
  while (reader?.next()) {
    const { bytes: buffer, start, end, seconds, nanoseconds } = reader.frame;
    assert(Number.isInteger(seconds) && Number.isInteger(nanoseconds), 'a time is not whole');
    assert(nanoseconds >= 0 && nanoseconds < 1e9, 'nanoseconds are out of range');
    frames.push({ bytes: Buffer.from(buffer.subarray(start, end)), seconds, nanoseconds });
  }
  return { frames, warnings: reader?.warnings };
}

export function run(input) {
  const whole = read(input);
  assert.deepEqual(read(input, 7), whole, 'the frames depend on the size of reads');
  if (whole.frames.length === 0) return;
  // Both formats hold at least the seconds that fit 32 bits.
  const comparable = ({ bytes, seconds }, at) => [
    bytes,
    whole.frames[at].seconds >>> 0 === whole.frames[at].seconds && seconds,
  ];
  for (const format of FORMATS) {
    const copy = read(write(format, whole.frames));
    assert.deepEqual(copy.warnings, [], `a written ${format} is damaged`);
    assert.deepEqual(copy.frames.map(comparable), whole.frames.map(comparable), `${format} does not round-trip`);
  }
}
