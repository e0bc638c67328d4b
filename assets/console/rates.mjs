import { sum } from './format.mjs';

function ratesOf(now, before, seconds) {
  const rate = (name) => (before ? Math.max(Number(now[name]) - Number(before[name] ?? 0), 0) / seconds : 0);
  return Object.fromEntries(Object.keys(now).map((name) => [name, rate(name)]));
}

/** Indexes the objects and faces of `graph` by NID, and gives each its rates since `previous`. */
export function measure(graph, previous) {
  const seconds = previous ? (graph.timeMs - previous.timeMs) / 1000 : 0;
  const all = graph.objects.flatMap((object) => [object, ...object.faces]);
  for (const object of all) {
    const found = previous?.byNid.get(object.nid);
    // A NID is used again, so the ID must agree as well.
    const before = seconds > 0 && found?.id === object.id ? found : undefined;
    object.rates = ratesOf(object.counters, before?.counters, seconds);
    object.dropRates = ratesOf(object.drops, before?.drops, seconds);
    object.dropped = sum(Object.values(object.drops));
    object.dropRate = sum(Object.values(object.dropRates));
  }
  return { ...graph, byNid: new Map(all.map((object) => [object.nid, object])) };
}

const HEADLINES = [
  { rx_packets: 'in', tx_packets: 'out' },
  { satisfied: 'satisfied', unsatisfied: 'unmet' },
  { hits: 'hit', misses: 'miss' },
  { flow_counter_packets: 'packets' },
  { inserts: 'inserts' },
];

/** The one or two rates that say most about an object, as `[label, rate]`. */
export function headline({ rates }) {
  const labels = HEADLINES.find((names) => Object.keys(names).some((name) => name in rates)) ?? {};
  return Object.entries(labels).flatMap(([name, label]) => (name in rates ? [[label, rates[name]]] : []));
}

export function isBusy({ rates }) {
  return Object.values(rates).some((rate) => rate > 0);
}
