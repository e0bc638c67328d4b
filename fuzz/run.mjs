// npm run fuzz [-- TARGET... --seconds N --runs N --requests N --jobs N --seed N --folder PATH --unguided --replay]
import { fork } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';

const TARGETS = readdirSync(new URL('targets', import.meta.url)).map((file) => file.replace('.mjs', ''));

function positive(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

const command = new Command('npm run fuzz --')
  .argument('[targets...]', `any of ${TARGETS.join(', ')}; all by default`)
  .option('--seconds <n>', 'how long each target runs', positive, 600)
  .option('--runs <n>', 'stop each target after this many inputs', positive)
  .option('--requests <n>', 'stop api and management, whose inputs are sessions, after this many requests', positive)
  .option('--jobs <n>', 'targets at a time', positive, availableParallelism())
  .option('--seed <n>', 'random by default', positive)
  .option('--folder <path>', 'where inputs and findings are kept', '.cache/fuzz')
  .option('--unguided', 'measure no coverage, so that the seed alone decides the inputs')
  .option('--replay', 'only run the saved findings again')
  .parse();
const options = { seed: randomInt(1, 2 ** 31), ...command.opts() };
const waiting = command.args.length > 0 ? [...command.args] : TARGETS;
for (const name of waiting) if (!TARGETS.includes(name)) command.error(`there is no target ${name}: ${TARGETS}`);

async function fuzz(name) {
  const settings = { ...options, name, folder: resolve(options.folder, name) };
  const child = fork(new URL('engine/watchdog.mjs', import.meta.url), [JSON.stringify(settings)]);
  const [code] = await once(child, 'exit');
  if (code !== 0) process.exitCode = 1;
}

console.log(`seed ${options.seed}`);
await Promise.all(
  Array.from({ length: options.jobs }, async () => {
    while (waiting.length > 0) await fuzz(waiting.shift());
  }),
);
