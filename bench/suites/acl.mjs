import { measure } from '../in-process/measure.mjs';
import { acl } from '../in-process/workloads.mjs';

export const description = 'in-process five-tuple rules in 8 masks';

export async function run(bench) {
  await measure(bench, 'ACL, 1,000 rules', () => acl(1000));
  await measure(bench, 'ACL, 10,000 rules', () => acl(10_000));
}
