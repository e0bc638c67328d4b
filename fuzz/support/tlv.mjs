// TLV for the fuzzer's own use. The splitting shares no code with the product, so it can judge the product's.
import { encodeElement } from '../../dist/tlv/numbers.js';
import { mutateBytes, oneOf, randomBytes } from '../engine/mutate.mjs';

const WIDTHS = { 253: 2, 254: 4, 255: 8 };
const TYPES = [1, 2, 5, 6, 7, 8, 10, 12, 18, 20, 30, 33, 34, 36, 50, 80, 81, 82, 83, 98, 100, 800, 816, 836, 840, 900];

function numberAt(bytes, at) {
  const width = WIDTHS[bytes[at]] ?? 0;
  const end = at + 1 + width;
  return {
    end,
    value: width === 0 ? bytes[at] : bytes.subarray(at + 1, end).reduce((sum, byte) => sum * 256 + byte, 0),
  };
}

/** The whole elements at the start of `bytes`, and what is left. */
export function splitElements(bytes) {
  const elements = [];
  for (let at = 0; ; ) {
    const type = numberAt(bytes, at);
    const length = numberAt(bytes, type.end);
    const end = length.end + length.value;
    if (!(end <= bytes.length)) return { elements, rest: bytes.subarray(at) };
    elements.push({ type: type.value, value: bytes.subarray(length.end, end), bytes: bytes.subarray(at, end) });
    at = end;
  }
}

/** Changes one element at any depth, and keeps the lengths around it right. */
export function mutateTlv(input, random, other) {
  const { elements, rest } = splitElements(input);
  if (elements.length === 0 || random.below(12) === 0) return mutateBytes(input, random, other);
  const at = random.below(elements.length);
  const { type, value, bytes } = elements[at];
  const donor = oneOf(random, splitElements(other).elements) ?? elements[0];
  const wrap = (content, as = type) => encodeElement(as > 0 && as < 2 ** 32 ? as : 8, content);
  const changes = [
    () => [],
    () => [bytes, bytes],
    () => [donor.bytes, bytes],
    () => [wrap(value, oneOf(random, TYPES))],
    () => [wrap(Buffer.alloc(oneOf(random, [0, 1, 2, 4, 8, 32, 253, 8700]), oneOf(random, [0, 1, 0xff])))],
    () => [bytes, wrap(randomBytes(random, random.below(9)), oneOf(random, TYPES))],
  ];
  const changed = random.below(3) > 0 ? [wrap(mutateTlv(value, random, donor.value))] : oneOf(random, changes)();
  return Buffer.concat([...elements.map((element) => element.bytes).toSpliced(at, 1, ...changed), rest]);
}
