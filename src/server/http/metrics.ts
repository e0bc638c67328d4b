// Every context's counters in Prometheus's text format. Nothing that traffic can create becomes a label.

import { setTimeout as pause } from 'node:timers/promises';
import { Counter, Gauge, Registry } from 'prom-client';
import { FwdError } from '../../core/errors';
import { DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import type { Backend } from '../../provision/wire/backend';
import { printable } from '../../text/printable';
import { listContexts } from '../../views/contexts';
import { type ObjectGroup, takeSnapshot } from '../../views/snapshot';
import type { Reply } from './http-server';

/** Over all contexts. The rest are counted in `fwdplane_metrics_omitted_objects`. */
export const MOST_OBJECTS = 1000;
/** How long a scrape waits for a thread that may be stuck. Prometheus gives it 10 s in all. */
const PATIENCE_MS = 3000;
const LABEL_NAMES = ['context', 'object', 'kind', 'removed', 'reason'] as const;
/** Present from the start, so that `rate()` sees the first packets of a port too. */
const PORT_ZEROS = { rx_packets: 0n, rx_octets: 0n, tx_packets: 0n, tx_octets: 0n };

type Objects = readonly ObjectGroup[];
type Labels = Partial<Record<(typeof LABEL_NAMES)[number], string>>;

/** The series of one scrape. Values with equal labels add up. */
class Scrape {
  readonly registry = new Registry();

  /** `help` has a text for each counter. */
  constructor(private readonly help: ReadonlyMap<string, string>) {}

  add(Type: typeof Counter | typeof Gauge, suffix: string, help: string, labels: Labels, value: bigint | number): void {
    const name = `fwdplane_${suffix.replace(/\W/g, '_')}`;
    const known = this.registry.getSingleMetric(name) as Counter | Gauge | undefined;
    const metric = known ?? new Type({ name, help, labelNames: LABEL_NAMES, registers: [this.registry] });
    metric.inc(labels, Number(value));
  }

  addObject(contextId: string, { id, kind, removed, up, counters, drops, gauges, faces }: ObjectGroup): void {
    const labels = { context: printable(contextId), object: printable(id), kind, ...(removed && { removed: 'true' }) };
    for (const [name, value] of Object.entries(up === undefined ? counters : { ...PORT_ZEROS, ...counters })) {
      this.add(Counter, `${name}_total`, this.help.get(name) ?? `The ${name} counter of an object.`, labels, value);
    }
    for (const [reason, packets] of Object.entries(drops)) {
      this.add(Counter, 'drops_total', 'Packets that an object dropped, by reason.', { ...labels, reason }, packets);
    }
    for (const [name, value] of Object.entries(kind === 'listener' ? { ...gauges, faces: faces.length } : gauges)) {
      this.add(Gauge, name, `The ${name} gauge of an object.`, labels, value);
    }
    if (up !== undefined) this.add(Gauge, 'port_up', 'Whether the link of a port is up.', labels, Number(up));
  }

  addProcess(): void {
    const { user, system } = process.cpuUsage();
    this.add(Counter, 'process_cpu_seconds_total', 'CPU time of the server.', {}, (user + system) / 1e6);
    this.add(Gauge, 'process_resident_memory_bytes', 'Resident memory of the server.', {}, process.memoryUsage.rss());
  }
}

/** Undefined if the context does not answer in time. */
/** A metric has one text, so that of a counter that several kinds have tells of each. */
async function counterHelp(backend: Backend): Promise<Map<string, string>> {
  const help = new Map<string, string>();
  for (const { word, counters } of (await backend.call(DataplaneService.method.listKinds, {})).kinds) {
    for (const [name, text] of Object.entries(counters))
      help.set(name, `${help.get(name) ?? ''} ${word}: ${text}.`.trim());
  }
  return help;
}

async function objectsOf(backend: Backend, contextId: string, late: Promise<void>): Promise<Objects | undefined> {
  try {
    return (await Promise.race([takeSnapshot(backend, contextId), late]))?.objects;
  } catch (error) {
    // The context was deleted after it was listed, or could not be restored.
    if (error instanceof FwdError && (error.code === 'NOT_FOUND' || error.code === 'FAILED_PRECONDITION')) return [];
    if (error instanceof FwdError && error.code === 'UNAVAILABLE') return undefined;
    throw error;
  }
}

export async function scrapeMetrics(backend: Backend): Promise<Reply> {
  const scrape = new Scrape(await counterHelp(backend));
  const contexts = await listContexts(backend);
  const late = pause(PATIENCE_MS, undefined, { ref: false });
  const answers = await Promise.all(contexts.map((contextId) => objectsOf(backend, contextId, late)));
  let seen = 0;
  for (const [index, contextId] of contexts.entries()) {
    const objects = answers[index];
    const labels = { context: printable(contextId) };
    scrape.add(Gauge, 'context_up', 'Whether the thread of a context answered.', labels, Number(objects !== undefined));
    for (const object of objects ?? []) {
      if (!object.ephemeral && ++seen <= MOST_OBJECTS) scrape.addObject(contextId, object);
    }
  }
  const omitted = Math.max(seen - MOST_OBJECTS, 0);
  scrape.add(Gauge, 'contexts', 'How many contexts there are.', {}, contexts.length);
  scrape.add(Gauge, 'metrics_omitted_objects', `Objects past the first ${MOST_OBJECTS}, left out here.`, {}, omitted);
  scrape.addProcess();
  return { type: scrape.registry.contentType, body: await scrape.registry.metrics() };
}
