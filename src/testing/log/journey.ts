import { printable } from '../../text/printable';
import { explainTrace } from '../../views/trace';
import type { Crossing } from './crossing';
import { isCrossing, type Seen } from './packet-log';
import { fieldsSeen, identityOf, summarize } from './sighting';

const MOST_LINES = 60;
const DECISIONS = ['match', 'miss', 'note'];

/** What became of the packets that match a filter. */
export interface Journey {
  /** The nodes and hosts that the latest of them reached, from its sender on. An Interest comes before its answer. */
  readonly path: readonly string[];
  /** Every hop, with the tables that decided and the reason for a drop. */
  readonly text: string;
}

function lineOf(seen: Seen): string {
  const { event } = seen;
  const time = `${event.timeMs.toFixed(3).padStart(10)} ms`;
  if (isCrossing(event)) {
    const fate = ['delivered', 'in-flight'].includes(event.fate) ? event.fate : `dropped by the link: ${event.fate}`;
    return `${time}  ${event.from} -> ${event.to}${event.ordinal > 0 ? ` (link ${event.ordinal})` : ''}  ${summarize(seen)}: ${fate}`;
  }
  const { steps, verdict } = explainTrace(event.trace);
  const decisions = steps
    .filter(({ kind }) => DECISIONS.includes(kind))
    .map(({ kind, object, text }) => `${object}: ${kind === 'miss' ? 'no match' : text}`);
  return `${time}  at ${event.node}  ${[...decisions, verdict].join(' | ')}`;
}

export function tell(seen: readonly Seen[]): string {
  if (seen.length === 0) return 'no such packet was seen on any link or node';
  const omitted = seen.length > MOST_LINES ? [`(${seen.length - MOST_LINES} earlier events are left out)`] : [];
  return [...omitted, ...seen.slice(-MOST_LINES).map(lineOf).map(printable)].join('\n');
}

function pathOf(all: readonly Seen[]): string[] {
  const hops = all.filter(({ event }) => isCrossing(event));
  const latest = hops.findLast((hop) => fieldsSeen(hop).get('ndn.type') === 'interest') ?? hops.at(-1);
  if (latest === undefined) return [];
  const identity = identityOf(latest);
  const last = latest.event as Crossing;
  const path = last.fate === 'delivered' ? [last.from, last.to] : [last.from];
  for (const hop of hops.slice(0, hops.indexOf(latest)).reverse()) {
    const { from, to, fate } = hop.event as Crossing;
    if (to === path[0] && fate === 'delivered' && identityOf(hop) === identity) path.unshift(from);
  }
  return path;
}

export function journeyOf(seen: readonly Seen[]): Journey {
  return { path: pathOf(seen), text: tell(seen) };
}
