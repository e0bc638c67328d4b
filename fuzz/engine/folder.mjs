import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const digestOf = (data) => createHash('sha256').update(data).digest('hex').slice(0, 12);

/** Inputs on disk, as NAME.bin. */
export class InputFolder {
  constructor(...parts) {
    this.path = join(...parts);
    mkdirSync(this.path, { recursive: true });
  }

  read() {
    const files = readdirSync(this.path).filter((file) => file.endsWith('.bin'));
    return files.sort().map((file) => readFileSync(join(this.path, file)));
  }

  /** `report` goes beside the input, as NAME.txt. */
  save(input, name = digestOf(input), report = undefined) {
    writeFileSync(join(this.path, `${name}.bin`), input);
    if (report !== undefined) writeFileSync(join(this.path, `${name}.txt`), report);
    return join(this.path, name);
  }
}
