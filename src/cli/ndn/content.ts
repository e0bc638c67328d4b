// The content that `ndn put` publishes.
import { createReadStream, fstatSync, openSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { invalidArgument } from '../../tlv/errors';
import { onFile } from '../files';

const SMALL_BYTES = 2 ** 23;

export interface OpenContent {
  readonly content: AsyncIterable<Uint8Array>;
  /** Unknown for much that comes through a pipe. */
  readonly size: number | undefined;
  /** Whether it is fit to be kept in memory. */
  readonly isSmall: boolean;
}

/** Opens a file, or standard input for `-`, and reads just far enough to tell whether it is small. */
export async function openContent(file: string, signal: AbortSignal): Promise<OpenContent> {
  const fd = file === '-' ? undefined : onFile('read', file, () => openSync(file, 'r'));
  const status = fd === undefined ? undefined : fstatSync(fd);
  if (status?.isDirectory()) throw invalidArgument(`cannot read ${file}: it is a directory`);
  const input = addAbortSignal(signal, fd === undefined ? process.stdin : createReadStream(file, { fd }));
  const head: Uint8Array[] = [];
  let headSize = 0;
  for await (const chunk of input.iterator({ destroyOnReturn: false })) {
    head.push(chunk);
    headSize += chunk.length;
    if (headSize > SMALL_BYTES) break;
  }
  const isSmall = headSize <= SMALL_BYTES;
  async function* content(): AsyncGenerator<Uint8Array> {
    yield* head.splice(0);
    if (!isSmall) yield* input;
  }
  const statedSize = status?.isFile() ? status.size || undefined : undefined;
  return { content: content(), size: isSmall ? headSize : statedSize, isSmall };
}
