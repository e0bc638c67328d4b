import type { Command } from 'commander';
import type { Engine } from '../../ndn/engine/engine';
import { ObjectClient } from '../../ndn/object/object-client';
import type { Progress } from '../../ndn/object/segment-fetcher';
import type { Validator } from '../../ndn/security/validator';
import { invalidArgument } from '../../tlv/errors';
import { Name } from '../../tlv/name';
import { wholeNumber } from '../options';
import { megabytes } from '../progress-line';
import { ProgressBar } from './progress-bar';
import { save } from './save';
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

function validatorFor(engine: Engine, { anchor, schema }: GetOptions): Validator | undefined {
  if (!anchor && schema) throw invalidArgument('--schema needs --anchor');
  if (!anchor) return undefined;
  // Loaded late: a fetch without an anchor starts sooner.
  return (require('./trust') as typeof import('./trust')).loadValidator(engine, anchor, schema);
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
    const content = client.streamRuns(name, { lifetimeMs, retries, maxWindow, signal, onProgress });
    await save(content, output).finally(() => bar?.clear());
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
