import { measure } from '../in-process/measure.mjs';
import { router } from '../in-process/workloads.mjs';

export const description = 'in-process IPv4 router: longest match, TTL, two MAC rewrites';

export async function run(bench) {
  await measure(bench, 'router, 100k routes', () => router(100_000), 'router');
  await measure(bench, 'router, 1M routes', () => router(1_000_000));
}
