import { setTimeout as sleep } from 'node:timers/promises';
import { reportRuns, startForwarder } from '../ndn/forwarders.mjs';
import { Link, manage } from '../ndn/link.mjs';
import { Load, openProducer } from '../ndn/load.mjs';
import { Packets } from '../ndn/packets.mjs';
import { median } from '../support/bench.mjs';
import { Connection } from '../support/connection.mjs';
import { CORE, pinSelf } from '../support/processes.mjs';
import { ref, request } from '../support/requests.mjs';

export const description = 'the same with a large FIB, a large PIT or many faces, against the usual size';

const BATCH = 1000;
const HELD_MS = 600_000;

const statusOf = (forwarder) => manage(forwarder, (management) => management.status());

async function expectAtLeast(forwarder, key, count) {
  const found = (await statusOf(forwarder))[key];
  if (found < count) throw new Error(`${key} is ${found}, and should be ${count} or more`);
}

/** Gives each group of the load's names a FIB entry of its own, so that lookups range over the whole table. */
async function addPrefixes(forwarder, { packets, producer, groups }) {
  const value = { prefix: packets.groupPrefix(0), face: ref(`unix/${producer.faceId}`) };
  const entries = [{ entryDesc: { entry: { case: 'nextHop', value } } }];
  const entry = Buffer.from(request('tableEntryAdd', { contextId: undefined, entries }).bytes);
  const groupAt = entry.indexOf(value.prefix) + value.prefix.length - 4;
  const { method, bytes: header } = request('tableEntryAdd', { contextId: { id: 'default' }, tableId: ref('fib') });
  const connection = new Connection(forwarder.grpc);
  for (let first = 0; first < groups; first += BATCH) {
    const batch = Buffer.alloc(BATCH * entry.length, entry);
    for (let i = 0; i < BATCH; i++) batch.writeUInt32BE(first + i, i * entry.length + groupAt);
    await connection.call({ method, bytes: Buffer.concat([header, batch]) });
  }
  connection.close();
  await expectAtLeast(forwarder, 'fibEntries', groups);
}

/** Leaves `count` Interests with a producer that never answers. Returns the two faces. */
async function holdInterests(forwarder, count) {
  const packets = new Packets(HELD_MS);
  const { link: producer } = await openProducer(forwarder, 'unix', packets.prefix);
  const consumer = await Link.open('unix', forwarder);
  let arrived = 0;
  producer.receiveFrame = () => arrived++;
  for (let sent = 0, giveUpAt = performance.now() + HELD_MS / 10; arrived < count; await sleep(1)) {
    if (performance.now() > giveUpAt) throw new Error(`${arrived} of ${count} Interests reached the producer`);
    while (sent < Math.min(count, arrived + 4 * BATCH)) consumer.send(packets.interest(0, 0, sent++));
  }
  await expectAtLeast(forwarder, 'pitEntries', count);
  return [producer, consumer];
}

async function measure(bench, { pending = 0, idleFaces = 0, ...settings }) {
  const forwarder = await startForwarder(bench);
  const load = await new Load(forwarder, settings).open();
  const open = [load];
  try {
    if (load.groups > 1) await addPrefixes(forwarder, load);
    if (pending > 0) open.push(...(await holdInterests(forwarder, pending)));
    for (let face = 0; face < idleFaces; face++) open.push(await Link.open('unix', forwarder));
    await load.run(1);
    return { forwarder, runs: await bench.repeat(() => load.run(bench.options.seconds)) };
  } finally {
    for (const each of open) each.close();
    await forwarder.stop();
  }
}

const USUAL = 'ndn usual size';
const HUNDRED = 'ndn 100 busy faces';
/** A name, its settings, and the work that it is compared with. */
const WORKS = [
  [USUAL, {}, []],
  ['ndn 1M FIB prefixes', { groups: 1_000_000 }, [USUAL]],
  ['ndn 1M pending Interests', { pending: 1_000_000 }, [USUAL]],
  ['ndn 1,000 faces, two busy', { idleFaces: 998 }, [USUAL]],
  [HUNDRED, { faces: 100, window: 100 }, [USUAL]],
  ['ndn 1,000 busy faces', { faces: 1000, window: 1000 }, [USUAL, HUNDRED]],
];

export async function run(bench) {
  pinSelf(bench, CORE.load);
  const cpuByWork = new Map();
  for (const [work, settings, yardsticks] of WORKS.filter(([name]) => bench.wants(name))) {
    const { forwarder, runs } = await measure(bench, settings);
    reportRuns(bench, work, forwarder, runs);
    if (forwarder.pid === undefined) continue;
    // By the forwarder's CPU time, since the load in Node may be what limits the rate.
    const cpu = runs.map(({ forwarderCpuUsPerExchange }) => forwarderCpuUsPerExchange);
    cpuByWork.set(work, median(cpu));
    for (const other of yardsticks.filter((name) => cpuByWork.has(name))) {
      const values = cpu.map((each) => cpuByWork.get(other) / each);
      bench.report({ work, unit: `of the exchanges a CPU second of "${other}"`, values });
    }
  }
}
