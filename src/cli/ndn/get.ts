import { createWriteStream, existsSync, openSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import type { Engine } from '../../ndn/engine/engine';
import { ObjectClient } from '../../ndn/object/object-client';
import type { Progress } from '../../ndn/object/segment-fetcher';
import { Certificate } from '../../ndn/security/certificate';
import { LvsSchema } from '../../ndn/security/lvs-schema';
import { Validator } from '../../ndn/security/validator';
import { invalidArgument, placed } from '../../tlv/errors';
import { Name } from '../../tlv/name';
import { onFile, readFile } from '../files';
import { wholeNumber } from '../options';
import { megabytes, ProgressBar } from './progress-bar';
import { report, type ToolOptions, toolCommand, uriOf, withEngine } from './tool';

interface GetOptions extends ToolOptions {
  output?: string;
  lifetime?: number;
  retries?: number;
  window?: number;
  anchor?: string;
  schema?: string;
  progress?: boolean;
  quiet?: boolean;
}

const WRITE_BUFFER_BYTES = 2 ** 20;

function load<T>(file: string, parse: (bytes: Uint8Array) => T): T {
  try {
    return parse(readFile(file));
  } catch (error) {
    throw placed(file, error);
  }
}

function validatorFor(engine: Engine, { anchor, schema }: GetOptions): Validator | undefined {
  if (!anchor && schema) throw invalidArgument('--schema needs --anchor');
  if (!anchor) return undefined;
  const rules = schema ? load(schema, (bytes) => new LvsSchema(bytes)) : undefined;
  return new Validator({ anchors: load(anchor, Certificate.decodeAll), schema: rules, engine });
}

/** A regular file is replaced only by a whole object. */
async function save(content: AsyncIterable<Uint8Array>, file: string): Promise<void> {
  const existing = existsSync(file) ? statSync(file) : undefined;
  const settings = { highWaterMark: WRITE_BUFFER_BYTES, mode: existing?.mode };
  if (existing && !existing.isFile()) return pipeline(content, createWriteStream(file, settings));
  const target = existing ? realpathSync(file) : file;
  const partial = `${target}.${process.pid}.part`;
  const sink = createWriteStream(partial, {
    ...settings,
    fd: onFile('write', file, () => openSync(partial, 'wx', settings.mode)),
  });
  const closed = new Promise<void>((resolve) => sink.once('close', resolve));
  try {
    await pipeline(content, sink);
    renameSync(partial, target);
  } finally {
    await closed;
    rmSync(partial, { force: true });
  }
}

function get(uri: string, options: GetOptions): Promise<void> {
  const name = Name.from(uri);
  const { output, lifetime: lifetimeMs, retries, window: maxWindow, quiet } = options;
  const bar = (options.progress ?? (process.stderr.isTTY && !quiet && !options.json)) ? new ProgressBar() : undefined;
  return withEngine(options, async (engine, signal) => {
    const start = engine.clock.now();
    let last: Progress = { name, segments: 0, bytes: 0, totalSegments: undefined, retransmissions: 0 };
    const onProgress = (progress: Progress): void => {
      last = progress;
      bar?.update(progress, engine.clock.now() - start);
    };
    const client = new ObjectClient(engine, { validator: validatorFor(engine, options) });
    const content = client.stream(name, { lifetimeMs, retries, maxWindow, signal, onProgress });
    await (output ? save(content, output) : pipeline(content, process.stdout, { end: false })).finally(() =>
      bar?.clear(),
    );
    if (quiet) return;
    const { bytes, segments, retransmissions } = last;
    const seconds = Math.ceil(engine.clock.now() - start) / 1000;
    const record = { name: uriOf(last.name), bytes, segments, retransmissions, seconds };
    const text = `${record.name}: ${bytes} bytes in ${seconds} s (${megabytes(bytes / seconds)} MB/s), ${retransmissions} retransmitted`;
    report(options, record, text, output ? process.stdout : process.stderr);
  });
}

export function getCommand(): Command {
  return toolCommand('get', 'Fetch a segmented object.', '/example/file -o photo.jpg')
    .argument('<name>', 'the name of the object; without v=VERSION, the newest is found')
    .option(
      '-o, --output <file>',
      'where the content goes (default: standard output, with the report on standard error)',
    )
    .option(
      '-l, --lifetime <ms>',
      'lifetime of each Interest (default: 4000, and 1000 to find the version)',
      wholeNumber(1),
    )
    .option('-r, --retries <n>', 'retries of each segment (default: 15, and 3 to find the version)', wholeNumber(0))
    .option('-w, --window <n>', 'the most Interests in flight (default: 256)', wholeNumber(1))
    .option('--anchor <file>', 'accept only packets whose certificates lead to this one')
    .option('--schema <file>', 'a compiled Light VerSec schema (default: a key signs only under its identity)')
    .option('--progress', 'show the progress bar even where standard error is not a terminal')
    .option('-q, --quiet', 'show neither progress nor a report')
    .action(get);
}
