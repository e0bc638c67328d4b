import fc from 'fast-check';
import { StreamReader } from '../../../src/forwarder/faces/transports/stream-reader';
import { encodeElement } from '../../../src/tlv/numbers';
import { hexOf } from '../../support/frames';

function readAll(stream: Uint8Array, sizes: number[]) {
  const frames: string[] = [];
  const reader = new StreamReader({
    receiveFrame: (bytes, start, end) => frames.push(Buffer.from(bytes.subarray(start, end)).toString('hex')),
  });
  const buffer = new Uint8Array(20_000);
  for (let at = 0, turn = 0; at < stream.length; turn++) {
    const chunk = stream.subarray(at, at + sizes[turn % sizes.length]);
    buffer.fill(0xff, 0, chunk.length + 32).set(chunk);
    if (!reader.read(buffer, chunk.length)) return { frames, followed: false };
    at += chunk.length;
  }
  return { frames, followed: true };
}

const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 19_000 })), { minLength: 1 });

test('the same frames come out however the stream is cut', () => {
  const frame = fc
    .tuple(fc.constantFrom(5, 6, 100, 800, 70_000), fc.constantFrom(0, 1, 15, 252, 253, 1100, 8792), fc.nat(255))
    .map(([type, length, fill]) => encodeElement(type, new Uint8Array(length).fill(fill)));
  fc.assert(
    fc.property(fc.array(frame, { maxLength: 8 }), cuts, (frames, sizes) => {
      expect(readAll(Buffer.concat(frames), sizes)).toEqual({ frames: frames.map(hexOf), followed: true });
    }),
    { seed: 1, numRuns: 150 },
  );
});

test.each(['64ffffffffffffffffff', '64ff8000000000000000', '06fe00010000', '06fd225d', '64fd2325'])(
  'after a good frame, the header %s ends the stream',
  (header) => {
    for (const size of [1, 3, 7, 100]) {
      expect(readAll(Buffer.from(`0501aa${header}0501bb`, 'hex'), [size])).toEqual({
        frames: ['0501aa'],
        followed: false,
      });
    }
  },
);
