import { isDeepStrictEqual } from 'node:util';

/** The compiler's own records grow for a while, and a UDP socket that has seen a burst keeps its longer batches. */
const ALLOWED_GROWTH = { heap: 4e6, buffers: 16e6 };

const number = (value) => value.toLocaleString('en-US');
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

/** Prints the line. A failure sets the exit status. */
export function check(holds, line) {
  console.log(`${holds ? 'ok  ' : 'FAIL'} ${line}`);
  if (!holds) process.exitCode = 1;
}

export function checkEquation([what, total, parts]) {
  const terms = Object.entries(parts).filter(([, value]) => value !== 0);
  const missing = terms.reduce((left, [, value]) => left - value, total);
  const sum = terms.map(([name, value]) => `${number(value)} ${name}`).join(' + ');
  check(total > 0 && missing === 0, `${what}: ${number(total)} = ${sum}${missing === 0 ? '' : `, off by ${missing}`}`);
}

export function checkBaseline(before, after) {
  for (const [kind, allowed] of Object.entries(ALLOWED_GROWTH)) {
    check(after[kind] - before[kind] <= allowed, `${kind}: ${megabytes(before[kind])}, then ${megabytes(after[kind])}`);
  }
  for (const kind of ['descriptors', 'timers']) {
    check(after[kind] === before[kind], `${kind}: ${before[kind]}, then ${after[kind]}`);
  }
  for (const kind of ['contexts', 'objects']) {
    check(isDeepStrictEqual(after[kind], before[kind]), `${kind}: ${before[kind].length}, then ${after[kind].length}`);
  }
  check(isDeepStrictEqual(after.entries, before.entries), `table entries: ${JSON.stringify(after.entries)}`);
}

export function listEvents(events) {
  return Object.entries(events)
    .map(([name, count]) => `${number(count)} ${name}`)
    .join(', ');
}
