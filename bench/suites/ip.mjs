import { measure } from '../in-process/measure.mjs';
import { ipRouter, nat } from '../in-process/routers.mjs';
import { IPV4, IPV6 } from '../support/routes.mjs';

export const description = 'in-process: the dual-stack router, and its NAT';

export async function run(bench) {
  await measure(bench, 'IP router, 100k IPv4 routes', () => ipRouter(100_000, IPV4));
  await measure(bench, 'IP router, 100k IPv6 routes', () => ipRouter(100_000, IPV6), 'router');
  await measure(bench, 'NAT, 100k connections', () => nat(100_000), 'router');
  await measure(bench, 'IP router, 1M IPv6 routes', () => ipRouter(1_000_000, IPV6));
  await measure(bench, 'NAT, 1M connections', () => nat(1_000_000));
}
