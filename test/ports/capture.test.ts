import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { CaptureReader } from '../../src/ports/capture/reader';
import { CaptureWriter } from '../../src/ports/capture/writer';
import { frame, hex } from './frames';

function read(bytes) {
  const reader = CaptureReader.of(bytes);
  const frames = [];
  while (reader.next()) {
    const { bytes, start, end, seconds, nanoseconds } = reader.frame;
    frames.push([hex(bytes.subarray(start, end)), seconds, nanoseconds]);
  }
  return { frames, warnings: reader.warnings };
}

/** Builds files in one byte order. */
function builder(order) {
  const number = (size) => (value) => {
    const bytes = Buffer.alloc(size);
    bytes[`writeUInt${order}`](value, 0, size);
    return bytes;
  };
  const [u16, u32] = [number(2), number(4)];
  const pad = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
  const block = (type, ...parts) => {
    const body = pad(Buffer.concat(parts));
    return Buffer.concat([u32(type), u32(body.length + 12), body, u32(body.length + 12)]);
  };
  const packet = (ticks, bytes, original) => [
    ...[Number(ticks >> 32n), Number(ticks & 0xffffffffn), bytes.length, original].map(u32),
    bytes,
  ];
  return {
    block,
    pcap: (magic, link, ...records) =>
      Buffer.concat([
        ...[u32(magic), u16(2), u16(4), ...[0, 0, 65535, link].map(u32)],
        ...records.flatMap(([bytes, ...time]) => [...[...time, bytes.length, bytes.length].map(u32), bytes]),
      ]),
    section: () => block(0x0a0d0d0a, u32(0x1a2b3c4d), u16(1), u16(0), Buffer.alloc(8, 0xff)),
    option: (code, value) => Buffer.concat([u16(code), u16(value.length), pad(value)]),
    device: (link, snap, ...options) => block(1, u16(link), u16(0), u32(snap), ...options),
    enhanced: (device, ticks, bytes, original = bytes.length) =>
      block(6, u32(device), ...packet(ticks, bytes, original)),
    obsolete: (device, ticks, bytes) => block(2, u16(device), u16(3), ...packet(ticks, bytes, bytes.length)),
    simple: (bytes, original) => block(3, u32(original), bytes),
  };
}

const [a, b] = [frame(1, 3), frame(2, 6)];

function written(format, frames) {
  const writer = new CaptureWriter(format);
  for (const [bytes, seconds, nanoseconds] of frames) {
    writer.add(bytes, 0, bytes.length, { seconds, nanoseconds }, seconds % 2 ? 'in' : undefined);
  }
  return writer.take();
}

describe.each(['LE', 'BE'])('%s files', (order) => {
  const { pcap, section, device, option, enhanced, obsolete, simple, block } = builder(order);

  test('pcap in microseconds and nanoseconds', () => {
    expect(read(pcap(0xa1b2c3d4, 1, [a, 5, 6])).frames).toEqual([[hex(a), 5, 6000]]);
    expect(read(pcap(0xa1b23c4d, 1, [a, 5, 6])).frames).toEqual([[hex(a), 5, 6]]);
  });

  test('pcapng with several sections, interfaces, resolutions and kinds of block', () => {
    const other = builder(order === 'LE' ? 'BE' : 'LE');
    const hundred = order === 'LE' ? '6400000000000000' : '0000000000000064';
    const file = Buffer.concat([
      ...[section(), device(1, 0), device(1, 0, option(2, Buffer.from('eth')), option(9, Buffer.of(0x8a)))],
      device(1, 0, option(9, Buffer.of(12)), option(14, Buffer.from(hundred, 'hex'))),
      ...[enhanced(0, 1_700_000_000_000_001n, a), block(5, Buffer.alloc(12)), enhanced(1, 1536n, b)],
      ...[obsolete(2, 2_000_000_003_000n, a), simple(a, a.length)],
      ...[other.section(), other.device(1, 0, other.option(9, Buffer.of(9))), other.enhanced(0, 7n, b)],
    ]);
    expect(read(file)).toEqual({
      frames: [
        [hex(a), 1_700_000_000, 1000],
        [hex(b), 1, 5e8],
        [hex(a), 102, 3],
        [hex(a), 102, 3],
        [hex(b), 0, 7],
      ],
      warnings: [],
    });
  });

  test('snapped frames are given as captured, with a warning', () => {
    const { frames, warnings } = read(Buffer.concat([section(), device(1, 17), enhanced(0, 0n, a, 99), simple(a, 99)]));
    expect(frames.map(([bytes]) => bytes)).toEqual([hex(a), hex(a)]);
    expect(warnings).toEqual(['2 frame(s) were captured only in part']);
  });

  test('another link type is refused by name, or skipped where there is Ethernet too', () => {
    expect(() => read(pcap(0xa1b2c3d4, 113))).toThrow(/link type 113 \(LINUX_SLL, Linux cooked/);
    expect(() => read(Buffer.concat([section(), device(276, 0), enhanced(0, 0n, a)]))).toThrow(/LINUX_SLL2/);
    expect(
      read(Buffer.concat([section(), device(999, 0), device(1, 0), enhanced(0, 0n, a), enhanced(1, 0n, b)])),
    ).toEqual({
      frames: [[hex(b), 0, 0]],
      warnings: ['skipped 1 frame(s) of link type 999'],
    });
  });
});

test.each([
  [Buffer.alloc(0), /empty/],
  [Buffer.from('version: 1\n'), /not a pcap or pcapng/],
  [gzipSync(written('pcap', [])), /gzip/],
])('what is not a capture is refused (%#)', (bytes, cause) => expect(() => read(bytes)).toThrow(cause));

describe.each(['pcap', 'pcapng'])('%s', (format) => {
  test('reads back what was written, across the edges of the window', () => {
    const record = fc.tuple(fc.constantFrom(0, 1, 14, 61, 30_000, 70_001), fc.nat(), fc.nat(999_999_999));
    fc.assert(
      fc.property(fc.array(record), (records) => {
        const frames = records.map(([size, ...time]) => [Buffer.alloc(size, time[0]), ...time]);
        const unit = format === 'pcap' ? 1000 : 1;
        expect(read(written(format, frames))).toEqual({
          frames: frames.map(([bytes, seconds, nanoseconds]) => [
            hex(bytes),
            seconds,
            nanoseconds - (nanoseconds % unit),
          ]),
          warnings: [],
        });
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  const one = written(format, [[a, 1, 0]]);
  const two = written(format, [
    [a, 1, 0],
    [b, 2, 0],
  ]);

  test('cut off anywhere in a frame gives the frames before it, and a warning', () => {
    for (let length = one.length + 1; length < two.length; length++) {
      expect(read(two.subarray(0, length))).toEqual({
        frames: [[hex(a), 1, 0]],
        warnings: [`the file is cut off in the record at byte ${one.length}`],
      });
    }
  });

  test('damaged anywhere is refused, or gives only bytes that are in the file', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(two.length - 1), fc.nat(255)), { maxLength: 5 }), (changes) => {
        const file = Buffer.from(two);
        for (const [at, value] of changes) file[at] = value;
        let frames;
        try {
          frames = read(file).frames;
        } catch (error) {
          return error.code === 'INVALID_ARGUMENT';
        }
        return frames.every(([bytes]) => hex(file).includes(bytes));
      }),
      { seed: 1, numRuns: 1500 },
    );
  });
});
