// The forwarder's and the library's framers must find the same elements, wherever a stream is cut into reads.
import assert from 'node:assert/strict';
import { Random } from '../../dist/core/random.js';
import { StreamReader } from '../../dist/forwarder/faces/transports/stream-reader.js';
import { encodeElement, MAX_PACKET_SIZE } from '../../dist/ndn/index.js';
import { StreamFramer } from '../../dist/ndn/transport/stream-framer.js';
import { attempt } from '../support/refusals.mjs';
import { NDN_PACKETS } from '../support/samples.mjs';
import { splitElements } from '../support/tlv.mjs';

export { mutateTlv as mutate } from '../support/tlv.mjs';

export const seeds = () => [
  Buffer.concat(NDN_PACKETS),
  Buffer.from('ff0000000000000005ff000000000000000100fd0005fe000000020000', 'hex'),
  ...[8795, 8796, 8797, 9300].flatMap((size) =>
    [6, 100].map((type) => Buffer.concat([NDN_PACKETS[0], encodeElement(type, Buffer.alloc(size)), NDN_PACKETS[1]])),
  ),
];

/** Each gives a function that takes a read, and returns whether the stream can go on. */
const FRAMERS = {
  forwarder(frames) {
    const reader = new StreamReader({
      receiveFrame: (bytes, start, end) => frames.push(Buffer.from(bytes.subarray(start, end))),
    });
    // A socket's buffer holds stale bytes past what was read.
    return (chunk) => reader.read(Buffer.concat([chunk, Buffer.alloc(20, 0xff)]), chunk.length);
  },
  library(frames) {
    const framer = new StreamFramer((frame) => frames.push(Buffer.from(frame)));
    return (chunk) => attempt(() => framer.push(chunk) ?? true) ?? false;
  },
};

function frame(framer, input, nextSize) {
  const frames = [];
  const read = framer(frames);
  let open = true;
  for (let at = 0, size = 0; open && at < input.length; at += size) {
    size = nextSize();
    open = read(input.subarray(at, at + size));
  }
  return { frames, open };
}

export function run(input) {
  const random = new Random(input.length);
  const expected = splitElements(input).elements.map(({ bytes }) => bytes);
  for (const [name, framer] of Object.entries(FRAMERS)) {
    const whole = frame(framer, input, () => input.length);
    const cut = frame(framer, input, () => 1 + random.below(1 << random.below(input.length > 1000 ? 14 : 5)));
    assert.deepEqual(cut, whole, `${name}: the frames depend on how the stream is cut`);
    const count = whole.open ? expected.length : whole.frames.length;
    assert.deepEqual(whole.frames, expected.slice(0, count), `${name}: wrong frames`);
    assert(!(expected[count]?.length <= MAX_PACKET_SIZE), `${name}: gave up at a frame that fits`);
  }
}
