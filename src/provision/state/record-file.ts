// A file of records, each as [length][length inverted][first 4 bytes of SHA-256][bytes], big-endian.
import { createHash } from 'node:crypto';
import { closeSync, fdatasync, fstatSync, ftruncateSync, openSync, readSync, renameSync, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { FwdError } from '../../core/errors';

const HEADER = 12;
/** A record of up to this size takes one system call. */
const LONGEST_JOINED = 1 << 20;

function checksum(parts: readonly Uint8Array[]): number {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest().readInt32BE(0);
}

/** The length in the header at `at`, or -1 if that is no header. */
function lengthAt(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at + 4) === ~bytes.readInt32BE(at) ? bytes.readUInt32BE(at) : -1;
}

function hasWholeRecord(bytes: Buffer): boolean {
  for (let at = 0; at + HEADER <= bytes.length; at++) {
    const length = lengthAt(bytes, at);
    if (length < 0 || at + HEADER + length > bytes.length) continue;
    if (bytes.readInt32BE(at + 8) === checksum([bytes.subarray(at + HEADER, at + HEADER + length)])) return true;
  }
  return false;
}

export class RecordFile {
  /** Where the last whole record ends. */
  size = 0;
  /** What `read` found after that. */
  tornBytes = 0;
  private fd: number;

  /** `w+` makes an empty file. With `r+`, read all records before appending. */
  constructor(
    public path: string,
    flags: 'w+' | 'r+' | 'r',
  ) {
    this.fd = openSync(path, flags, 0o600);
  }

  /**
   * A record is synced before the next is written, so a crash can spoil only the last, which was never acknowledged.
   * Any of its pages may be missing. It is left out; a bad record with a good one after it is an error.
   */
  *read(): Generator<Uint8Array> {
    const end = fstatSync(this.fd).size;
    while (this.size + HEADER <= end) {
      const header = this.bytesAt(this.size, HEADER);
      const length = lengthAt(header, 0);
      const next = this.size + HEADER + Math.max(length, 0);
      if (next > end) break;
      const record = this.bytesAt(this.size + HEADER, next - this.size - HEADER);
      if (length < 0 || header.readInt32BE(8) !== checksum([record])) {
        if (!hasWholeRecord(this.bytesAt(next, end - next))) break;
        throw new FwdError('DATA_LOSS', `${this.path} is damaged at byte ${this.size}`);
      }
      this.size = next;
      yield new Uint8Array(record.buffer, record.byteOffset, record.length);
    }
    this.tornBytes = end - this.size;
  }

  /** Writes the parts as one record: all of it or, as far as a reader can tell, none. */
  append(parts: readonly Uint8Array[]): void {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    const header = Buffer.alloc(HEADER);
    header.writeUInt32BE(length, 0);
    header.writeInt32BE(~length, 4);
    header.writeInt32BE(checksum(parts), 8);
    this.dropTail();
    let position = this.size;
    try {
      for (const part of length <= LONGEST_JOINED ? [Buffer.concat([header, ...parts])] : [header, ...parts]) {
        for (let done = 0; done < part.length; )
          done += writeSync(this.fd, part, done, part.length - done, position + done);
        position += part.length;
      }
    } catch (error) {
      // A disk that has filled gets back what the attempt took.
      this.dropTail();
      throw error;
    }
    this.size = position;
  }

  sync(): Promise<void> {
    return promisify(fdatasync)(this.fd);
  }

  /** Takes the name of `old`, and closes that. If it fails, both are as they were. */
  replace(old: RecordFile): void {
    // Windows does not replace a file that is open.
    old.close();
    try {
      renameSync(this.path, old.path);
    } catch (error) {
      old.fd = openSync(old.path, 'r+');
      throw error;
    }
    this.path = old.path;
  }

  close(): void {
    if (this.fd >= 0) closeSync(this.fd);
    this.fd = -1;
  }

  private dropTail(): void {
    if (fstatSync(this.fd).size !== this.size) ftruncateSync(this.fd, this.size);
  }

  private bytesAt(position: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    for (let done = 0, last = 1; done < length && last > 0; done += last) {
      last = readSync(this.fd, bytes, done, Math.min(length - done, 1 << 30), position + done);
    }
    return bytes;
  }
}
