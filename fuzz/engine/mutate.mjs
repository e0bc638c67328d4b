// A mutator takes an input, a Random, another input to borrow from and the target's words, and returns a new input.

const EDGE_BYTES = [0, 1, 2, 4, 8, 0x20, 0x7f, 0x80, 0xfc, 0xfd, 0xfe, 0xff];

export const oneOf = (random, items) => items[random.below(items.length)];
export const randomBytes = (random, length) => Buffer.from(Array.from({ length }, () => random.below(256)));

function someOf(random, bytes) {
  const at = random.below(bytes.length);
  return bytes.subarray(at, at + 1 + random.below(1 << random.below(8)));
}

export function mutateBytes(input, random, other, words = []) {
  const at = random.below(input.length + 1);
  const put = (bytes, removed = bytes.length) =>
    Buffer.concat([input.subarray(0, at), Buffer.from(bytes), input.subarray(at + removed)]);
  const width = 1 << random.below(4);
  return oneOf(random, [
    () => put([input[at] ^ (1 << random.below(8))]),
    () => put([input[at] + random.below(9) - 4]),
    () => put([random.below(256)]),
    () => put([oneOf(random, EDGE_BYTES)]),
    () => put(Buffer.alloc(width, oneOf(random, [0, 0xff]))),
    () => put(randomBytes(random, width), 0),
    () => put([], someOf(random, input).length),
    () => put([], input.length),
    () => put(someOf(random, other)),
    () => put(someOf(random, other), 0),
    () => put(other.subarray(random.below(other.length)), input.length),
    () => put(Buffer.concat(Array(1 << random.below(9)).fill(input.subarray(at, at + width))), 0),
    () => put(Buffer.from(oneOf(random, words) ?? [0]), 0),
    () => put(Buffer.from(oneOf(random, words) ?? [0])),
  ])();
}

/** Changes whole words and lines, so that most results get past the syntax. */
export function mutateText(input, random, other, words) {
  if (random.below(8) === 0) return mutateBytes(input, random, other, words);
  const byLine = random.below(4) === 0;
  const split = (bytes) => bytes.toString().split(byLine ? /(?<=\n)/ : /([\s,[\]{}]+|: )/);
  const [parts, others] = [split(input), split(other)];
  const place = (list) => (byLine ? random.below(list.length) : random.below(list.length) & ~1);
  const borrowed = [others[place(others)], parts[place(parts)], byLine ? '' : oneOf(random, words)];
  parts[place(parts)] = oneOf(random, borrowed);
  return Buffer.from(parts.join(''));
}
