// Running out of heap kills the process, so a file that would not fit is refused before it is parsed.
import { getHeapStatistics } from 'node:v8';
import { FwdError } from '../../core/errors';

/** Nearly every value has one of these before or after it. */
const SEPARATORS = ['\n', ',', '[', '{', ': ', '- ', '? ', '\t'];
/** Parser events, the composed document and the messages together, with some to spare. */
const HEAP_BYTES_EACH = 400;

export function heapFor(text: string): number {
  let needed = 0;
  for (const separator of SEPARATORS) {
    for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) needed += HEAP_BYTES_EACH;
  }
  return needed;
}

export function hasRoom(text: string): boolean {
  return heapFor(text) <= getHeapStatistics().heap_size_limit;
}

export function checkRoom(text: string): void {
  if (hasRoom(text)) return;
  const option = `NODE_OPTIONS=--max-old-space-size=${Math.ceil(heapFor(text) / 2 ** 30) * 1024}`;
  throw new FwdError('RESOURCE_EXHAUSTED', `the file is too large for Node's heap; split it, or set ${option}`);
}
