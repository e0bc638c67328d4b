// The content that `ndn put` publishes. Its size is found first: ndnd wants the first segment to name the last.
import { createReadStream, fstatSync, mkdtempSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addAbortSignal, Readable } from 'node:stream';
import { invalidArgument } from '../../tlv/errors';
import { onFile } from '../files';

const SMALL_BYTES = 2 ** 23;

export interface OpenContent {
  readonly content: AsyncIterable<Uint8Array>;
  readonly size: number;
  /** Whether it is fit to be kept in memory. */
  readonly isSmall: boolean;
}

export const makeScratchFolder = (): string =>
  onFile('write', tmpdir(), () => mkdtempSync(join(tmpdir(), 'fwdplane-put-')));

/** A file with no name, which goes when it is closed. */
function openScratchFile(): number {
  const folder = makeScratchFolder();
  try {
    return openSync(join(folder, 'content'), 'w+');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Opens a file, or standard input for `-`. Anything but a large regular file is read to its end, to learn its size. */
export async function openContent(file: string, signal: AbortSignal): Promise<OpenContent> {
  const large = (fd: number, size: number): OpenContent => {
    return { content: addAbortSignal(signal, createReadStream('', { fd, start: 0 })), size, isSmall: false };
  };
  const fd = file === '-' ? undefined : onFile('read', file, () => openSync(file, 'r'));
  if (fd !== undefined) {
    const status = fstatSync(fd);
    if (status.isDirectory()) throw invalidArgument(`cannot read ${file}: it is a directory`);
    if (status.isFile() && status.size > SMALL_BYTES) return large(fd, status.size);
  }
  const held: Uint8Array[] = [];
  let size = 0;
  let spool: number | undefined;
  for await (const chunk of addAbortSignal(signal, fd === undefined ? process.stdin : createReadStream('', { fd }))) {
    held.push(chunk);
    size += chunk.length;
    if (size <= SMALL_BYTES) continue;
    spool ??= openScratchFile();
    for (const part of held.splice(0)) onFile('write', tmpdir(), () => writeFileSync(spool as number, part));
  }
  return spool === undefined ? { content: Readable.from(held), size, isSmall: true } : large(spool, size);
}
