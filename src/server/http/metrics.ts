// Every context's counters in Prometheus's text format. Nothing that traffic can create becomes a label.

import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { Counter, Gauge, Registry } from 'prom-client';
import { FwdError } from '../../core/errors';
import type { Backend } from '../../provision/wire/backend';
import { printable } from '../../text/printable';
import { listContexts } from '../../views/contexts';
import { Glossary } from '../../views/glossary';
import { type ObjectGroup, type Snapshot, type Tally, takeSnapshot } from '../../views/snapshot';
import type { Reply } from './http-server';

/** Over all contexts. The rest are counted in `fwdplane_metrics_omitted_objects`. */
export const MOST_OBJECTS = 1000;
/** How long a scrape waits for a thread that may be stuck. Prometheus gives it 10 s in all. */
const PATIENCE_MS = 3000;
const OBJECTS_A_TURN = 10;
const LABEL_NAMES = ['context', 'object', 'kind', 'removed', 'reason'] as const;
/** Once a scrape has so many series that exist from the start, each further port gets only the basic ones. */
const MOST_ZEROS = 20_000;
const BASIC_ZEROS = ['rx_packets', 'rx_octets', 'tx_packets', 'tx_octets'];

const NOTHING: Snapshot = { timeMs: 0, objects: [], actionWords: [] };

type Labels = Partial<Record<(typeof LABEL_NAMES)[number], string>>;

/** The series of one scrape. Values with equal labels add up. */
class Scrape {
  readonly registry = new Registry();

  private zeros = 0;

  constructor(private readonly glossary: Glossary) {}

  add(Type: typeof Counter | typeof Gauge, suffix: string, help: string, labels: Labels, value: bigint | number): void {
    const name = `fwdplane_${suffix.replace(/\W/g, '_')}`;
    const known = this.registry.getSingleMetric(name) as Counter | Gauge | undefined;
    const metric = known ?? new Type({ name, help, labelNames: LABEL_NAMES, registers: [this.registry] });
    metric.inc(labels, Number(value));
  }

  addObject(contextId: string, object: ObjectGroup, actionWords: readonly string[]): void {
    const { glossary } = this;
    const { id, kind, removed, up, gauges } = object;
    const labels = { context: printable(contextId), object: printable(id), kind, ...(removed && { removed: 'true' }) };
    const sparing = up !== undefined && this.zeros > MOST_ZEROS;
    const expected = sparing ? { counters: BASIC_ZEROS, drops: [] } : glossary.expectedOf(object, actionWords);
    for (const [name, value] of this.withZeros(object.counters, expected.counters)) {
      this.add(Counter, `${name}_total`, glossary.helpFor('counters', name), labels, value);
    }
    for (const [reason, packets] of this.withZeros(object.drops, expected.drops)) {
      this.add(Counter, 'drops_total', 'Packets that an object dropped, by reason.', { ...labels, reason }, packets);
    }
    for (const [name, value] of Object.entries(gauges))
      this.add(Gauge, name, glossary.helpFor('gauges', name), labels, value);
    if (up !== undefined) this.add(Gauge, 'port_up', 'Whether the link of a port is up.', labels, Number(up));
  }

  addProcess(): void {
    const { user, system } = process.cpuUsage();
    this.add(Counter, 'process_cpu_seconds_total', 'CPU time of the server.', {}, (user + system) / 1e6);
    this.add(Gauge, 'process_resident_memory_bytes', 'Resident memory of the server.', {}, process.memoryUsage.rss());
  }

  async text(): Promise<string> {
    const parts: string[] = [];
    for (const { name } of this.registry.getMetricsAsArray()) {
      parts.push(await this.registry.getSingleMetricAsString(name));
      await nextTurn();
    }
    return `${parts.join('\n\n')}\n`;
  }

  /** A series is there from the start, so that `rate()` sees its first packets too. */
  private withZeros(tally: Tally, names: readonly string[]): [string, bigint][] {
    this.zeros += names.length;
    return Object.entries({ ...Object.fromEntries(names.map((name) => [name, 0n])), ...tally });
  }
}

/** Undefined if the context does not answer in time. */
async function snapshotOf(backend: Backend, contextId: string, late: Promise<void>): Promise<Snapshot | undefined> {
  try {
    return (await Promise.race([takeSnapshot(backend, contextId), late])) ?? undefined;
  } catch (error) {
    // The context was deleted after it was listed, or could not be restored.
    if (error instanceof FwdError && (error.code === 'NOT_FOUND' || error.code === 'FAILED_PRECONDITION'))
      return NOTHING;
    if (error instanceof FwdError && error.code === 'UNAVAILABLE') return undefined;
    throw error;
  }
}

export async function scrapeMetrics(backend: Backend): Promise<Reply> {
  const scrape = new Scrape(await Glossary.of(backend));
  const contexts = await listContexts(backend);
  const late = pause(PATIENCE_MS, undefined, { ref: false });
  const answers = await Promise.all(contexts.map((contextId) => snapshotOf(backend, contextId, late)));
  let seen = 0;
  for (const [index, contextId] of contexts.entries()) {
    const snapshot = answers[index];
    const labels = { context: printable(contextId) };
    scrape.add(
      Gauge,
      'context_up',
      'Whether the thread of a context answered.',
      labels,
      Number(snapshot !== undefined),
    );
    const { objects, actionWords } = snapshot ?? NOTHING;
    for (const object of objects) {
      if (object.ephemeral || ++seen > MOST_OBJECTS) continue;
      scrape.addObject(contextId, object, actionWords);
      // This thread may forward, too.
      if (seen % OBJECTS_A_TURN === 0) await nextTurn();
    }
  }
  const omitted = Math.max(seen - MOST_OBJECTS, 0);
  scrape.add(Gauge, 'contexts', 'How many contexts there are.', {}, contexts.length);
  scrape.add(Gauge, 'metrics_omitted_objects', `Objects past the first ${MOST_OBJECTS}, left out here.`, {}, omitted);
  scrape.addProcess();
  return { type: scrape.registry.contentType, body: await scrape.text() };
}
