// A file of records, each as [length][length inverted][first 4 bytes of SHA-256][bytes], big-endian.
import { createHash } from 'node:crypto';
import { closeSync, fdatasync, fstatSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { FwdError } from '../../core/errors';

const HEADER = 12;

const checksum = (bytes: Uint8Array): number => createHash('sha256').update(bytes).digest().readInt32BE(0);

export class RecordFile {
  /** Where the last whole record ends. */
  size = 0;
  private readonly fd: number;

  /** `w+` makes an empty file. With `r+`, read all records before appending. */
  constructor(
    readonly path: string,
    flags: 'w+' | 'r+',
  ) {
    this.fd = openSync(path, flags, 0o600);
  }

  /** A last record that a crash cut short was never acknowledged, and is left out. Other damage is an error. */
  *read(): Generator<Uint8Array> {
    const end = fstatSync(this.fd).size;
    while (this.size + HEADER <= end) {
      const header = this.bytesAt(this.size, HEADER);
      const length = header.readUInt32BE(0);
      const next = this.size + HEADER + length;
      const framed = header.readInt32BE(4) === ~length;
      if (framed && next > end) break;
      const record = framed ? this.bytesAt(this.size + HEADER, length) : undefined;
      if (record === undefined || header.readInt32BE(8) !== checksum(record)) {
        // After a power cut, a file may have its new size but not its new bytes.
        if (this.bytesAt(this.size, end - this.size).every((byte) => byte === 0)) break;
        throw new FwdError('DATA_LOSS', `${this.path} is damaged at byte ${this.size}`);
      }
      this.size = next;
      yield record;
    }
  }

  /** Writes all of the record or, as far as a reader can tell, none. */
  append(record: Uint8Array): void {
    const frame = Buffer.concat([Buffer.alloc(HEADER), record]);
    frame.writeUInt32BE(record.length, 0);
    frame.writeInt32BE(~record.length, 4);
    frame.writeInt32BE(checksum(record), 8);
    if (fstatSync(this.fd).size !== this.size) ftruncateSync(this.fd, this.size);
    for (let done = 0; done < frame.length; ) {
      done += writeSync(this.fd, frame, done, frame.length - done, this.size + done);
    }
    this.size += frame.length;
  }

  sync(): Promise<void> {
    return promisify(fdatasync)(this.fd);
  }

  close(): void {
    closeSync(this.fd);
  }

  private bytesAt(position: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    readSync(this.fd, bytes, 0, length, position);
    return bytes;
  }
}
