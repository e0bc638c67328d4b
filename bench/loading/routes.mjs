import { addEntries, bigEndian, createTable, field, request, update } from '../support/requests.mjs';
import { RouteSet } from '../support/routes.mjs';

/** Creates the context too. */
export async function createRouteTable(connection) {
  await connection.call(request('contextCreate'));
  await connection.call(createTable('prefix', { fieldIds: [field('PACKET_VRF'), field('IP_ADDR_DST')] }));
}

export function routeBatches(count, family, batchSize) {
  const vrf = { fieldId: field('PACKET_VRF'), bytes: bigEndian(0, 8) };
  const actionsOf = (nextHop) => [update('SET', 'NEXT_HOP_ID', bigEndian(nextHop + 1, 8))];
  return [...addEntries(count, new RouteSet(count, family).encoder([vrf], actionsOf), batchSize)];
}

export async function loadRoutes(connection, batches) {
  for (const batch of batches) await connection.call(batch);
}
