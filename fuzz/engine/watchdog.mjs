// One target's process. It fuzzes in a thread, saves what that finds, and starts it again if it hangs or dies.
import { Worker } from 'node:worker_threads';
import { digestOf, InputFolder } from './folder.mjs';
import { cpuSeconds, Progress } from './progress.mjs';

/** One input may take this long. CPU time comes first, so that a busy machine is no hang. */
const HANG = { cpuSeconds: 10, wallSeconds: 120 };
const HEAP_MB = 1024;

const settings = JSON.parse(process.argv[2]);
const deadline = Date.now() + settings.seconds * 1000;
const progress = new Progress();
const folder = new InputFolder(settings.folder, 'findings');
const shortest = new Map();

/** Keeps the shortest input of each kind. */
function record({ kind, report, input }) {
  if (input.length >= shortest.get(kind)) return;
  const path = folder.save(input, digestOf(kind), report);
  if (!shortest.has(kind)) console.log(`${settings.name}: FOUND ${kind}\n  ${path}.txt`);
  shortest.set(kind, input.length);
}

/** Resolves to undefined when the thread has finished, or to what ended it early. */
function runThread(seed) {
  const worker = new Worker(new URL('loop.mjs', import.meta.url), {
    workerData: { ...settings, seed, deadline, buffer: progress.buffer },
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  });
  let last;
  let ending = 'hang: a promise never settled';
  const end = (cause) => {
    ending = cause;
    worker.terminate();
  };
  const watch = setInterval(() => {
    if (progress.beats !== last?.beats) last = { beats: progress.beats, cpu: cpuSeconds(), wall: Date.now() };
    if (cpuSeconds() - last.cpu > HANG.cpuSeconds || Date.now() - last.wall > HANG.wallSeconds * 1000) end('hang');
  }, 500);
  worker.on('message', (finding) => (finding === 'done' ? end(undefined) : record(finding)));
  worker.on('error', (error) => end(`crash: ${error.stack}`));
  return new Promise((resolve) => {
    worker.on('exit', () => {
      clearInterval(watch);
      resolve(ending);
    });
  });
}

for (let seed = settings.seed; ; seed++) {
  const before = progress.inputs;
  const cause = await runThread(seed);
  if (cause === undefined) break;
  record({ kind: `${cause.split('\n')[0]} (${digestOf(progress.input)})`, report: cause, input: progress.input });
  if (settings.replay || progress.inputs === before) break;
}
const { inputs, requests, kept } = progress;
const amount = `${inputs} inputs${requests > 0 ? `, ${requests} requests` : ''}`;
console.log(
  `${settings.name}: ${amount}, ${cpuSeconds().toFixed(0)} CPU seconds, ${kept} kept, ${shortest.size} findings`,
);
process.exitCode = shortest.size > 0 ? 1 : 0;
