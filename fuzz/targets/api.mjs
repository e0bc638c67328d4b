// Random requests, valid and not, among packets, traces, listings and the passing of time.
import { setMaxListeners } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { clone, create, createRegistry, toBinary } from '@bufbuild/protobuf';
import { Info } from '../../dist/gen/forwarding/info_pb.js';
import { file_fwdplane_v1_graph, GraphSchema } from '../../dist/gen/fwdplane/v1/graph_pb.js';
import { portableSpec } from '../../dist/provision/naming/portable-spec.js';
import { StateDirectory } from '../../dist/provision/state/directory.js';
import { Choices, randomSeeds } from '../support/choices.mjs';
import { messagesIn } from '../support/confine.mjs';
import { checkEntryDecoder } from '../support/entry-decoder.mjs';
import { assertSameText, CONTEXT, Lab, RPC } from '../support/lab.mjs';
import { expectRefusal } from '../support/refusals.mjs';
import { plain, Requests } from '../support/requests.mjs';
import { addRoutes, EVERY_KIND } from '../support/stock.mjs';

const MOST_STEPS = 100;
const HOURS_MS = 2 * 3_600_000;
const READING = /List|Query|Counters|NID/;
const FAVOURED = ['tableEntryAdd', 'packetInject', 'portUpdate', 'transact', 'trace', 'tableCreate', 'portCreate'];
const METHODS = [
  ...Object.values(RPC).filter((method) => method !== RPC.contextDelete),
  Info.method.infoList,
  ...FAVOURED.flatMap((name) => Array(5).fill(RPC[name])),
];
const filesUnder = (file) => [file, ...file.dependencies.flatMap(filesUnder)];
const registry = createRegistry(...filesUnder(file_fwdplane_v1_graph));

export const seeds = randomSeeds(4000);

/** The context's own graph, or one object of it, with a field changed. */
async function editedGraph(lab, requests) {
  const { choices } = requests;
  const whole = choices.rarely(5);
  const objects = whole
    ? (await lab.export()).graph.objects
    : [choices.of(lab.context.objects.list())].flatMap((object) => (object ? portableSpec(object) : []));
  const graph = clone(GraphSchema, create(GraphSchema, { objects }));
  const message = choices.of([...messagesIn(choices.of(graph.objects))]);
  const member = message && choices.of(registry.getMessage(message.$typeName).members);
  if (member !== undefined) requests.fill(message, member);
  if (whole) graph.objects.splice(choices.below(2 * graph.objects.length), 1);
  return { contextId: CONTEXT, graph, prune: whole && choices.rarely(2), dryRun: choices.rarely(8) };
}

async function watch(lab, method, request, signal) {
  for await (const reply of lab.dataplane.watch(method, request, signal)) toBinary(method.output, reply);
}

async function play(lab, choices, history) {
  const requests = new Requests(choices, (id) => lab.context.objects.findById(id));
  const watching = new AbortController();
  setMaxListeners(MOST_STEPS, watching.signal);
  const streams = [];
  let expectUnchanged;
  for (let step = 0; step < MOST_STEPS && !choices.spent; step++) {
    choices.careful = !choices.rarely(3);
    const edit = choices.rarely(5);
    const method = edit ? RPC.apply : choices.of(METHODS);
    const request = plain(edit ? await editedGraph(lab, requests) : requests.message(method.input));
    history.push([method.name, request]);
    if (method === RPC.tableEntryAdd) await checkEntryDecoder(request);
    if (method.methodKind === 'server_streaming') {
      streams.push(watch(lab, method, request, watching.signal).catch(expectRefusal));
      continue;
    }
    // An export costs more than most requests, so not all are audited.
    if (!READING.test(method.name) && choices.rarely(4)) expectUnchanged ??= await lab.checkpoint();
    const failed = await lab.call(method, request).then(
      () => false,
      (error) => expectRefusal(error) ?? true,
    );
    lab.checkLog();
    const harmless = failed || request.dryRun || method === RPC.trace;
    if (harmless && !READING.test(method.name))
      await expectUnchanged?.(`a failed or dry ${method.name} changed something`);
    if (!harmless || choices.rarely(8)) {
      await lab.settle(choices.of([0, 0, 10, 600, 5000]));
      expectUnchanged = undefined;
    }
  }
  watching.abort();
  await Promise.all(streams);
  await lab.settle();
}

async function runRequests(choices, history, state) {
  await Lab.with(
    async (lab) => {
      for (const link of ['b', 'face', 'peer']) lab.join(link, () => {});
      await lab.apply(EVERY_KIND);
      await addRoutes(lab, 'multicast');
      await play(lab, choices, history);
      await lab.checkExport();
      if (state === undefined) return lab.checkTeardown();
      // What has expired may come back for a moment, so both sides wait.
      const later = (side) => side.settle(HOURS_MS).then(() => side.text());
      const epochMs = lab.clock.wallTime();
      const text = await later(lab);
      lab.dataplane.close();
      const restored = await Lab.with(later, { state, epochMs, restore: true });
      assertSameText(restored, text, 'saved state restores to another export');
    },
    { state },
  );
}

export async function run(input) {
  const choices = new Choices(input);
  const state = choices.rarely(4) ? mkdtempSync(join(tmpdir(), 'fwdplane-fuzz-')) : undefined;
  const history = [];
  try {
    if (state !== undefined) new StateDirectory(state).prepare();
    await runRequests(choices, history, state);
    return { requests: history.length };
  } catch (error) {
    throw Object.assign(error, { history: history.map(describe) });
  } finally {
    if (state !== undefined) rmSync(state, { recursive: true });
  }
}

function describe([name, request]) {
  const readable = (_, value) =>
    typeof value === 'bigint' ? String(value) : ArrayBuffer.isView(value) ? Buffer.from(value).toString('hex') : value;
  return `${name} ${JSON.stringify(request, readable)}`;
}
