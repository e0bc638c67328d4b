// The fuzzing thread: mutate, run, and keep the inputs that reach new code.
import { setImmediate } from 'node:timers/promises';
import { inspect } from 'node:util';
import { parentPort, workerData } from 'node:worker_threads';
import { Coverage } from './coverage.mjs';
import { InputFolder } from './folder.mjs';
import { mutateBytes } from './mutate.mjs';
import { cpuSeconds, LONGEST_INPUT, Progress } from './progress.mjs';

const { name, seed, deadline, folder, unguided, replay, buffer } = workerData;
const { runs = Number.POSITIVE_INFINITY, requests = Number.POSITIVE_INFINITY } = workerData;
const coverage = unguided || replay ? undefined : await new Coverage().start();
const { Random } = await import('../../dist/core/random.js');
const target = await import(`../targets/${name}.mjs`);
const random = new Random(seed);
const progress = new Progress(buffer);
const saved = new InputFolder(folder, 'corpus');
const corpus = target.seeds(random).map((input) => Buffer.from(input).subarray(0, LONGEST_INPUT));

/** Reading coverage takes milliseconds, so it is read once for as many inputs as run in this time. */
const BATCH_CPU_SECONDS = 0.15;

/** The same for every input that shows one fault: its message without values, and where it was thrown. */
function kindOf(error) {
  const root = error.cause ?? error;
  const [message] = String(root.message).split('\n');
  const place = /(?:dist\/[\w/-]+|[\w-]+)\.m?js/.exec(root.stack)?.[0];
  return `${message
    .replace(/"(\\.|[^"])*"/g, '"…"')
    .replace(/\d+/g, 'N')
    .slice(0, 120)} (${place})`;
}

function found(error, input) {
  parentPort.postMessage({ kind: kindOf(error), report: inspect(error, { depth: 4 }), input: new Uint8Array(input) });
}

/** False on a finding. */
async function run(input, fresh) {
  progress.begin(input, fresh);
  try {
    const session = await target.run(Buffer.from(input));
    if (fresh) progress.requests += session?.requests ?? 0;
    return true;
  } catch (error) {
    found(error, input);
    return false;
  }
}

function nextInput() {
  const pick = () => corpus[random.below(corpus.length)];
  const mutate = target.mutate ?? mutateBytes;
  let input = pick();
  for (let count = 1 << random.below(3); count > 0; count--) input = mutate(input, random, pick(), target.words);
  return input.subarray(0, LONGEST_INPUT);
}

/** Halves a batch that has just run until it has the inputs that reached new code. */
async function keepNew(batch) {
  const news = await coverage.takeNew();
  if (news.length === 0 || Date.now() > deadline) return;
  if (batch.length === 1) {
    corpus.push(batch[0]);
    saved.save(batch[0]);
    progress.kept++;
  } else {
    for (const half of [batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1)]) {
      for (const input of half) await run(input, false);
      await keepNew(half);
    }
  }
  coverage.accept(news);
}

async function fuzz() {
  const going = () => Date.now() < deadline && progress.inputs < runs && progress.requests < requests;
  if (coverage !== undefined) corpus.push(...saved.read());
  for (const input of corpus) if (going()) await run(input, true);
  coverage?.accept(await coverage.takeNew());
  while (going()) {
    const batch = [];
    for (const end = cpuSeconds() + BATCH_CPU_SECONDS; cpuSeconds() < end && going(); ) {
      const input = nextInput();
      if (await run(input, true)) batch.push(input);
    }
    if (coverage !== undefined && batch.length > 0) await keepNew(batch);
    await setImmediate();
  }
}

process.on('unhandledRejection', (error) => found(error, progress.input));
if (replay) for (const input of new InputFolder(folder, 'findings').read()) await run(input, true);
else await fuzz();
parentPort.postMessage('done');
