import { type FileHandle, open } from 'node:fs/promises';
import { quote } from '../../core/errors';
import type { CaptureTime, FrameSink } from '../../ports/capture/format';
import { CaptureWriter } from '../../ports/capture/writer';
import { systemRefusal } from '../../ports/system-refusal';
import { isStandardOutput } from '../standard-streams';

/** An output of `run`. Unlike a server, that can wait for a slow reader, and so no frame is ever turned away. */
export class Recording implements FrameSink {
  private readonly writer: CaptureWriter;
  private file: FileHandle | undefined = undefined;

  constructor(private readonly path: string) {
    this.writer = CaptureWriter.for(path);
  }

  get waitingBytes(): number {
    return this.writer.length;
  }

  add(bytes: Uint8Array, start: number, end: number, time: Readonly<CaptureTime>, missing: number): boolean {
    this.writer.add(bytes, start, end, time, missing);
    return true;
  }

  /** The first call creates or empties the file. */
  async flush(): Promise<void> {
    if (this.writer.length === 0) return;
    const bytes = this.writer.take();
    if (isStandardOutput(this.path)) return new Promise((resolve) => process.stdout.write(bytes, () => resolve()));
    try {
      this.file ??= await open(this.path, 'w');
      await this.file.writeFile(bytes);
    } catch (error) {
      throw systemRefusal(`cannot write ${quote(this.path)}`, error);
    }
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}
