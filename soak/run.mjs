// npm run soak [-- --seconds N]: mixed traffic and churn against a real server, which must then be as it was.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, InvalidArgumentError } from 'commander';
import { connect } from '../dist/client/index.js';
import { contexts, observers } from './control-traffic.mjs';
import { provision, soakGraph } from './graph.mjs';
import { frames, openHost, routeChurn } from './ip-traffic.mjs';
import { emptyTally, equations } from './ledger.mjs';
import { briefPeers, consumers, deafConsumers, producers, registrations } from './ndn-traffic.mjs';
import { eventually } from './pace.mjs';
import { check, checkBaseline, checkEquation, listEvents, megabytes } from './report.mjs';
import { startServer } from './server.mjs';

const ACTIVITIES = [
  frames,
  routeChurn,
  producers,
  consumers,
  deafConsumers,
  briefPeers,
  briefPeers,
  registrations,
  contexts,
  observers,
];
const LONGEST_SECONDS = 86_400;
const WARM_UP_SECONDS = 30;
/** What starting, draining and measuring may take before the run counts as hung. */
const SLACK_SECONDS = 120;
/** The lifetime of the Interests, and as long again. */
const DRAIN_MS = 1000;

function parseSeconds(text) {
  if (/^\d+$/.test(text) && text >= 1 && text <= LONGEST_SECONDS) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from 1 to ${LONGEST_SECONDS}.`);
}

/** Runs all activities for a time, and lets the server come to rest. */
async function load(run, seconds) {
  const { client } = run;
  run.signal = AbortSignal.timeout(seconds * 1000);
  await Promise.all(ACTIVITIES.map((activity) => activity(run)));
  await sleep(DRAIN_MS);
  for (const peer of run.residents.splice(0)) await peer.link.end();
  await client.removeEntries('cs', ['/']);
  await eventually(async () => {
    const objects = await client.counters();
    const ageing = objects.filter(({ id }) => ['pit', 'dnl', 'macs'].includes(id));
    return objects.every(({ kind }) => kind !== 'face') && ageing.every(({ gauges }) => gauges.entries === 0n);
  });
  await sleep(DRAIN_MS);
}

async function stateOf({ server, client }) {
  const tables = (await client.counters()).filter(({ gauges }) => 'entries' in gauges);
  return {
    contexts: await client.contexts(),
    objects: await client.objects(),
    entries: Object.fromEntries(tables.map(({ id, gauges }) => [id, Number(gauges.entries)])),
    ...(await server.measure()),
  };
}

async function soak({ seconds, threads, state }) {
  const hung = () => {
    check(false, 'the run ends in time');
    process.exit();
  };
  setTimeout(hung, (WARM_UP_SECONDS + seconds + SLACK_SECONDS) * 1000).unref();
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'fwdplane-soak-')));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

  const tally = emptyTally();
  const flags = ['--threads', threads, ...(state ? ['--state', join(folder, 'state')] : [])];
  const [server, host] = await Promise.all([startServer(flags), openHost(tally.ip)]);
  const client = connect(server.grpc);
  const addresses = await provision(client, soakGraph(folder, 'default', host.port));
  const run = { server, client, host, folder, addresses, tally, residents: [], serial: 0 };

  // What has never carried a packet holds nothing of one. Memory is the exception: code has to be loaded first.
  const cold = await stateOf(run);
  await load(run, Math.min(seconds, WARM_UP_SECONDS));
  const warm = await stateOf(run);
  console.log(`warmed up; now ${seconds} s of load`);
  const progress = setInterval(async () => {
    const { heap, rss, descriptors } = await server.measure();
    console.log(`heap ${megabytes(heap)}, resident ${megabytes(rss)}, ${descriptors} descriptors`);
  }, 60_000);
  await load(run, seconds);
  clearInterval(progress);
  const end = await stateOf(run);

  console.log(`with the warm-up: ${listEvents(tally.events)}; ${end.cpuSeconds.toFixed(0)} s of the server's CPU`);
  console.log(`resident: ${megabytes(warm.rss)}, then ${megabytes(end.rss)}`);
  // A thread keeps a spare descriptor from its first stream socket on, and one may have had none before the warm-up.
  const descriptors = Math.min(warm.descriptors, cold.descriptors + Number(threads));
  checkBaseline({ ...cold, descriptors, heap: warm.heap, buffers: warm.buffers }, end);
  equations(await client.counters(), tally).forEach(checkEquation);
  const wrong = tally.ip.wrong + tally.orderly.wrong + tally.abrupt.wrong;
  check(wrong === 0, `frames and Data with wrong bytes: ${wrong}`);
  client.close();
  host.close();
  const status = await server.stop();
  check(status === 0, `exit status on SIGTERM: ${status}`);
  check(
    server.log.length === 0,
    [`warnings and errors logged: ${server.log.length}`, ...server.log.slice(0, 5)].join('\n'),
  );
}

await new Command('npm run soak --')
  .description(
    'Runs mixed traffic and churn against a server on loopback, and checks that nothing leaks or goes uncounted.',
  )
  .option('--seconds <N>', 'how long the load lasts, after a warm-up', parseSeconds, 600)
  .option('--threads <N>', 'worker threads of the server; heap and timers are then those of its main thread', '0')
  .option('--state', 'have the server save its state')
  .action(soak)
  .parseAsync();
