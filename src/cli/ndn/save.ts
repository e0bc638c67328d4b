// Where the content that `ndn get` fetches goes. It comes in runs of segments, and each run takes one system call.
import { once } from 'node:events';
import {
  closeSync,
  createWriteStream,
  fstatSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  writevSync,
} from 'node:fs';
import type { Writable } from 'node:stream';
import { joinWire, type Wire, wireLength } from '../../tlv/bytes';
import { onFile } from '../files';

type Runs = AsyncIterable<Wire>;

const STDOUT = 1;

async function writeToFile(content: Runs, fd: number, file: string): Promise<void> {
  for await (const run of content) {
    onFile('write', file, () => {
      const written = writevSync(fd, run);
      // A disk that is nearly full takes a part, and says why only when it is given the rest.
      if (written < wireLength(run)) writeFileSync(fd, joinWire(run).subarray(written));
    });
  }
}

/** For what may be slow to take it: a pipe, a terminal, a device. */
async function writeToStream(content: Runs, stream: Writable): Promise<void> {
  for await (const run of content) {
    stream.cork();
    for (const piece of run) stream.write(piece);
    await new Promise<void>((resolve, reject) => {
      stream.write('', (error) => (error ? reject(error) : resolve()));
      stream.uncork();
    });
  }
}

/** Without a file, to standard output. A regular file is replaced only by a whole object. */
export async function save(content: Runs, file: string | undefined): Promise<void> {
  if (file === undefined) {
    const isFile = fstatSync(STDOUT).isFile();
    return isFile ? writeToFile(content, STDOUT, 'standard output') : writeToStream(content, process.stdout);
  }
  const existing = onFile('write', file, () => statSync(file, { throwIfNoEntry: false }));
  if (existing && !existing.isFile()) {
    const stream = createWriteStream(file);
    await once(stream, 'open');
    return writeToStream(
      content,
      stream.on('error', () => {}),
    ).finally(() => stream.destroy());
  }
  const target = existing ? realpathSync(file) : file;
  const partial = `${target}.${process.pid}.part`;
  const fd = onFile('write', file, () => openSync(partial, 'wx', existing?.mode));
  try {
    await writeToFile(content, fd, file).finally(() => closeSync(fd));
    renameSync(partial, target);
  } finally {
    rmSync(partial, { force: true });
  }
}
