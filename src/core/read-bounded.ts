import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { FwdError, messageOf, quote } from './errors';

const CHUNK_BYTES = 1 << 16;
const REASONS: Readonly<Record<string, [FwdError['code'], string]>> = {
  ENOENT: ['NOT_FOUND', 'there is no such file'],
  EISDIR: ['INVALID_ARGUMENT', 'it is a directory'],
  EACCES: ['PERMISSION_DENIED', 'permission denied'],
};

/** The whole of a file, pipe or device, unless it has more than `limit` bytes. */
export function readBounded(path: string, limit: number): Buffer {
  const chunks: Buffer[] = [];
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    for (let total = 0; total <= limit; ) {
      // A large file is read in one piece, and so is in memory only once.
      const expected = total === 0 ? fstatSync(fd).size : 0;
      if (expected > limit) break;
      const chunk = Buffer.allocUnsafe(Math.max(expected, CHUNK_BYTES));
      const size = readSync(fd, chunk);
      if (size === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, size));
      total += size;
    }
  } catch (error) {
    const [code, reason] = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? [
      'INVALID_ARGUMENT',
      messageOf(error),
    ];
    throw new FwdError(code, `cannot read ${quote(path)}: ${reason}`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  throw new FwdError('RESOURCE_EXHAUSTED', `cannot read ${quote(path)}: it is larger than ${limit >> 20} MiB`);
}
