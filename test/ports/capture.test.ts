import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { CaptureFile } from '../../src/ports/capture/capture-file';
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

/** Of each frame: what was captured, and what was on the wire. */
function lengths(bytes) {
  const reader = CaptureReader.of(bytes);
  const found = [];
  while (reader.next()) {
    const { start, end, missing } = reader.frame;
    found.push([end - start, end - start + missing]);
  }
  return found;
}

/** As `read`, from a stream that gives so many bytes at a time. */
async function streamed(bytes, size) {
  const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
  const file = new CaptureFile('-', Readable.from(pieces));
  const frames = [];
  while ((await file.wait()) && file.next()) {
    const { bytes, start, end, seconds, nanoseconds } = file.frame;
    frames.push([hex(bytes.subarray(start, end)), seconds, nanoseconds]);
  }
  return { frames, warnings: file.warnings };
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
    u32,
    pcap: (magic, link, ...records) =>
      Buffer.concat([
        ...[u32(magic), u16(2), u16(4), ...[0, 0, 65535, link].map(u32)],
        ...records.flatMap(([bytes, ...time]) => [...[...time, bytes.length, bytes.length].map(u32), bytes]),
      ]),
    section: () => block(0x0a0d0d0a, u32(0x1a2b3c4d), u16(1), u16(0), Buffer.alloc(8, 0xff)),
    option: (code, value) => Buffer.concat([u16(code), u16(value.length), pad(value)]),
    device: (link, snap, ...options) => block(1, u16(link), u16(0), u32(snap), ...options),
    enhanced: (device, ticks, bytes, original = bytes.length, ...options) =>
      block(6, u32(device), ...packet(ticks, bytes, original), ...options),
    obsolete: (device, ticks, bytes) => block(2, u16(device), u16(3), ...packet(ticks, bytes, bytes.length)),
    simple: (bytes, original) => block(3, u32(original), bytes),
  };
}

const [a, b] = [frame(1, 3), frame(2, 6)];

function written(format, frames) {
  const writer = new CaptureWriter(format);
  for (const [bytes, seconds, nanoseconds] of frames) {
    writer.add(bytes, 0, bytes.length, { seconds, nanoseconds }, 0, seconds % 2 ? 'in' : undefined);
  }
  return writer.take();
}

describe.each(['LE', 'BE'])('%s files', (order) => {
  const { pcap, section, device, option, enhanced, obsolete, simple, block, u32 } = builder(order);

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

  test('snapped frames are given as captured, with their length on the wire', () => {
    const file = Buffer.concat([section(), device(1, 17), enhanced(0, 0n, a, 99), simple(a, 99)]);
    expect(lengths(file)).toEqual(Array(2).fill([a.length, 99]));
    expect(read(file).warnings).toEqual(['2 frame(s) were captured only in part']);
  });

  test('a declared FCS is no part of the frame, whether it was captured or not', () => {
    const bytes = Buffer.alloc(64);
    expect(lengths(pcap(0xa1b2c3d4, 0x24000001, [bytes, 0, 0]))).toEqual([[60, 60]]);
    const flags = option(2, u32(4 << 5));
    const file = Buffer.concat([
      ...[section(), device(1, 0, option(13, Buffer.of(4))), device(1, 0, option(13, Buffer.of(32))), device(1, 0)],
      ...[enhanced(0, 0n, bytes), enhanced(1, 0n, bytes), enhanced(2, 0n, bytes, 64, flags)],
      ...[enhanced(0, 0n, bytes, 66), enhanced(0, 0n, bytes, 104), enhanced(2, 0n, bytes)],
    ]);
    expect(lengths(file).map(String)).toEqual(['60,60', '60,60', '60,60', '62,62', '64,100', '64,64']);
  });

  test('another link type is refused by name, or skipped where there is one that can be read, before or after', () => {
    expect(() => read(pcap(0xa1b2c3d4, 105))).toThrow(/link type 105 \(IEEE802_11/);
    const foreign = [section(), device(9, 0), enhanced(0, 0n, a)];
    expect(() => read(Buffer.concat(foreign))).toThrow(/PPP/);
    const mixed = Buffer.concat([...foreign, section(), device(1, 0), enhanced(0, 0n, b)]);
    expect(read(mixed)).toEqual({
      frames: [[hex(b), 0, 0]],
      warnings: ['skipped 1 frame(s) of link type 9 (PPP): that type cannot be read'],
    });
  });

  const UNKNOWN = '020000000002020000000001';
  const IP4 = `45${'00'.repeat(15)}0a000001`;
  const GROUP4 = `45${'00'.repeat(15)}ef810203`;
  const GROUP6 = `60${'00'.repeat(23)}ff02${'00'.repeat(10)}ff010203`;
  test.each([
    [113, '0000 0001 0006 0a0b0c0d0e0f0000 0800', IP4, '020000000002 0a0b0c0d0e0f 0800'],
    [113, '0001 0001 0006 0a0b0c0d0e0f0000 0004', '424203', 'ffffffffffff 0a0b0c0d0e0f 0003'],
    [276, '86dd 0000 00000002 0001 02 06 0a0b0c0d0e0f0000', GROUP6, '3333ff010203 0a0b0c0d0e0f 86dd'],
    [276, '0800 0000 00000002 fffe 00 00 ffffffffffffffff', IP4, `${UNKNOWN}0800`],
    [101, '', GROUP4, '01005e010203 020000000001 0800'],
    [229, '', '6000', `${UNKNOWN}86dd`],
    [0, '1e000000', '6000', `${UNKNOWN}86dd`],
    [108, '00000002', IP4, `${UNKNOWN}0800`],
    [113, '0000 0338 0000 0000000000000000 0000', '00', undefined],
    [113, '0000', '', undefined],
    [101, '', '', undefined],
  ])(
    'link type %i with header %j becomes Ethernet, or is skipped with a warning',
    (link, header, payload, ethernet) => {
      const record = Buffer.from(header.replaceAll(' ', '') + payload, 'hex');
      const { frames, warnings } = read(pcap(0xa1b2c3d4, link, [record, 0, 0]));
      expect(frames).toEqual(ethernet ? [[ethernet.replaceAll(' ', '') + payload, 0, 0]] : []);
      expect(warnings).toHaveLength(ethernet ? 0 : 1);
    },
  );
});

test.each([
  [Buffer.alloc(0), /empty/],
  [Buffer.from('version: 1\n'), /not a pcap or pcapng/],
  [Buffer.from('28b52ffd00', 'hex'), /zstd/],
])('what is not a capture is refused (%#)', (bytes, cause) => expect(() => read(bytes)).toThrow(cause));

describe.each(['pcap', 'pcapng'])('%s', (format) => {
  test('reads back what was written', () => {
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

  test.each([1, 7, 1000])('in pieces of %i bytes reads the same, also gzipped in several members', async (size) => {
    const zipped = Buffer.concat([gzipSync(two.subarray(0, 30)), gzipSync(two.subarray(30))]);
    for (const file of [two, zipped, Buffer.concat([zipped, Buffer.alloc(50)])]) {
      expect(await streamed(file, size)).toEqual(read(two));
    }
  });

  test('with its gzip data cut off gives the frames that it has, and a warning', async () => {
    expect(await streamed(gzipSync(two).subarray(0, -4), 1000)).toEqual({
      frames: read(two).frames,
      warnings: ['"-": its gzip data is damaged: unexpected end of file'],
    });
  });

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
