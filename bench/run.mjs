// Runs the suites in bench/suites. A suite is a module that exports `description` and `run(bench)`.
import { readdirSync } from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { Bench } from './support/bench.mjs';

const folder = new URL('suites/', import.meta.url);
const suites = new Map();
for (const file of readdirSync(folder).sort()) {
  suites.set(file.replace(/\.mjs$/, ''), await import(new URL(file, folder)));
}

function positive(text) {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

function named(text, before = new Map()) {
  const [, name, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('It must be NAME=VALUE.');
  return new Map([...before, [name, value]]);
}

const listing = [...suites].map(([name, { description }]) => `  ${name.padEnd(12)} ${description}`).join('\n');
const command = new Command('npm run bench --')
  .description('Measures fwdplane, and any peers on the same work in the same run.')
  .argument('[SUITE...]', 'the suites to run; by default all')
  .option('--runs <N>', 'runs of each measurement', positive, 5)
  .option('--seconds <S>', 'the length of a timed run', positive, 1)
  .option('--only <REGEX>', 'measure only the work whose name matches')
  .option('--threads <N>', 'worker threads of the servers that it starts', positive)
  .option('--lucius <NAME=HOST:PORT>', 'a running peer with the Lucius API (repeatable)', named)
  .option('--pid <NAME=PID>', 'the process of a peer, for its memory and CPU time (repeatable)', named)
  .option('--driver <NAME=PROGRAM>', "a peer's driver for the in-process work (repeatable)", named)
  .option('--ceiling <FILE>', 'a script that does the in-process work with no engine around it')
  .option('--json', 'print one JSON object a figure')
  .addHelpText('after', `\nSuites:\n${listing}`);
for (const suite of suites.values()) suite.options?.(command, { named, positive });
command.parse();

const unknown = command.args.find((name) => !suites.has(name));
if (unknown !== undefined) command.error(`There is no suite "${unknown}". There are:\n${listing}`);

const bench = new Bench(command.opts());
bench.describeMachine();
for (const name of command.args.length > 0 ? command.args : suites.keys()) {
  try {
    await suites.get(name).run(bench);
  } catch (error) {
    console.error(`${name} failed: ${error.stack}`);
    process.exitCode = 1;
  } finally {
    await bench.cleanUp();
  }
}
