import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { invalid, quote } from '../../core/errors';
import { systemRefusal } from '../system-refusal';
import type { CapturedFrame } from './format';
import { CaptureReader } from './reader';

/** A CaptureReader on a regular file. Anything else could keep a read waiting for ever. */
export class CaptureFile {
  private fd: number | undefined = undefined;
  private readonly reader: CaptureReader;

  constructor(readonly path: string) {
    try {
      const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
      this.fd = fd;
      if (!fstatSync(fd).isFile()) throw invalid('it is not a regular file');
      this.reader = new CaptureReader((into) => (this.fd === undefined ? 0 : readSync(fd, into)));
    } catch (error) {
      this.close();
      throw systemRefusal(`cannot read ${quote(path)}`, error, { ENOENT: 'there is no such file' });
    }
  }

  get frame(): Readonly<CapturedFrame> {
    return this.reader.frame;
  }

  get warnings(): string[] {
    return this.reader.warnings.map((warning) => `${quote(this.path)}: ${warning}`);
  }

  next(): boolean {
    return this.reader.next();
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }
}
