import { measure } from '../in-process/measure.mjs';
import { recordedRouter } from '../in-process/recording.mjs';

export const description = "in-process: the pipeline of lemming's SAI server (needs --recording)";

export function options(command) {
  command.option('--recording <FILE>', 'the requests of a SAI server that was set up to route');
}

export async function run(bench) {
  const { recording } = bench.options;
  if (recording !== undefined)
    await measure(bench, 'SAI pipeline, 100k routes', () => recordedRouter(recording, 100_000));
}
