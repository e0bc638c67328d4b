import { measure } from '../in-process/measure.mjs';
import { macTable } from '../in-process/workloads.mjs';

export const description = 'in-process exact match on the destination MAC';

export async function run(bench) {
  await measure(bench, 'MAC table, 100k entries', () => macTable(100_000), 'macs');
  await measure(bench, 'MAC table, 1M entries', () => macTable(1_000_000));
}
