import { sum } from './format.mjs';

export const HISTORY_MS = 60_000;

/** Counters are whole since the start, and one that is not listed yet is 0. */
const rise = (now, before, seconds) => Math.max(Number(now) - Number(before ?? 0), 0) / seconds;

function ratesOf(now, before, seconds) {
  return Object.fromEntries(
    Object.keys(now).map((name) => [name, before ? rise(now[name], before[name], seconds) : 0]),
  );
}

/** Adds up objects of numbers, name by name. */
export function added(tallies) {
  const total = {};
  for (const tally of tallies)
    for (const [name, value] of Object.entries(tally)) total[name] = (total[name] ?? 0) + Number(value);
  return total;
}

function historyOf({ rates, dropRate }, before, timeMs) {
  if (before === undefined) return [];
  return [...before.history.filter((point) => timeMs - point.timeMs <= HISTORY_MS), { timeMs, rates, dropRate }];
}

/** What passes the wires. An aggregate counts again what its members do, and an interface what its port does. */
function totalOf(objects) {
  const ports = objects.filter(({ up, kind }) => up !== undefined && kind !== 'aggregate');
  return { rates: added(ports.map(({ rates }) => rates)), dropRate: sum(objects.map(({ dropRate }) => dropRate)) };
}

/** Indexes the objects and faces of `graph` by NID, and gives them and the edges their rates since `previous`. */
export function measure(graph, previous) {
  const { timeMs } = graph;
  const seconds = previous ? (timeMs - previous.timeMs) / 1000 : 0;
  const earlier = seconds > 0 ? previous : undefined;
  const all = graph.objects.flatMap((object) => [object, ...object.faces]);
  for (const object of all) {
    const found = earlier?.byNid.get(object.nid);
    // A NID is used again, so the ID must agree as well.
    const before = found?.id === object.id ? found : undefined;
    object.rates = ratesOf(object.counters, before?.counters, seconds);
    object.dropRates = ratesOf(object.drops, before?.drops, seconds);
    object.dropped = sum(Object.values(object.drops));
    object.dropRate = sum(Object.values(object.dropRates));
    object.history = historyOf(object, before, timeMs);
  }
  const passed = new Map(earlier?.edges.map(({ from, to, packets }) => [`${from} ${to}`, packets]));
  for (const edge of graph.edges)
    edge.rate = earlier ? rise(edge.packets, passed.get(`${edge.from} ${edge.to}`), seconds) : 0;
  const total = totalOf(graph.objects);
  total.history = historyOf(total, earlier?.total, timeMs);
  return { ...graph, total, byNid: new Map(all.map((object) => [object.nid, object])) };
}

const HEADLINES = [
  { rx_packets: 'in', tx_packets: 'out' },
  { satisfied: 'satisfied', unsatisfied: 'unmet' },
  { hits: 'hit', misses: 'miss' },
  { flow_counter_packets: 'packets' },
  { inserts: 'inserts' },
  { commands: 'commands' },
];

/** The one or two rates that say most about an object, as `[label, rate, counter]`. */
export function headline({ rates }) {
  const labels = HEADLINES.find((names) => Object.keys(names).some((name) => name in rates)) ?? {};
  return Object.entries(labels).flatMap(([name, label]) => (name in rates ? [[label, rates[name], name]] : []));
}

/** The same in bits a second, where it counts octets. */
export function bitRates(object) {
  return headline(object).flatMap(([label, , packets]) => {
    const name = packets.replace(/_packets$/, '_octets');
    return name === packets ? [] : [[label, 8 * (object.rates[name] ?? 0), name]];
  });
}

export function isBusy({ rates }) {
  return Object.values(rates).some((rate) => rate > 0);
}
