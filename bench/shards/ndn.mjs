// Two links have both their ends in the forwarder. What it sends to the producer is turned into Data on its way out, and
// comes in by the other end; what it sends to the consumer becomes the next Interest. So an exchange takes the reads,
// writes and lookups that it always does, and no other process.
import { setTimeout as sleep } from 'node:timers/promises';
import { Name } from '../../dist/ndn/index.js';
import { newPackets } from './turn.mjs';

const WINDOW = 1024;

/** `endsOf` gives the two ends of a link, by its name. Returns a function that counts the exchanges so far. */
export async function openNdn(client, endsOf) {
  const packets = newPackets();
  const prefix = String(Name.fromValue(packets.prefix));
  const objects = ['consumer', 'producer'].flatMap((id) =>
    endsOf(id).map((end, far) => [far ? `${id}-end` : id, { ...end, input: [{ lookup: 'ndn' }], output: ['turn'] }]),
  );
  await client.apply({ version: 1, objects: Object.fromEntries(objects.toReversed()) });
  for (const id of ['consumer', 'producer']) while (!(await client.portState(id)).up) await sleep(20);
  await client.addEntries('fib', { [prefix]: 'producer' });
  const interests = Array.from({ length: WINDOW }, (_, slot) => Buffer.from(packets.interest(0, slot, 0)));
  await Promise.all(interests.map((interest) => client.inject('consumer', interest)));
  return (counters) => Number(counters.find(({ id }) => id === 'pit').counters.satisfied ?? 0);
}
