// Each check is written once, and is offered as a function that throws and as a matcher.
import { AssertionError } from 'node:assert';
import { inspect, isDeepStrictEqual } from 'node:util';
import { TraceStep_Kind } from '../gen/fwdplane/v1/trace_pb';
import type { Link } from './links/link';
import { tell } from './log/journey';
import { isCrossing, type Seen } from './log/packet-log';
import { identityOf, type PacketFilter } from './log/sighting';
import type { CounterValues, TopologyNode } from './node';
import type { Topology } from './topology';

interface Outcome {
  readonly pass: boolean;
  message(): string;
}

export interface DropOptions {
  /** A node. Anywhere by default. */
  readonly at?: string;
  /** At least one by default. */
  readonly count?: number;
}

const show = (value: unknown): string => inspect(value, { breakLength: Infinity });
const fits = (found: number, count: number | undefined): boolean => (count === undefined ? found > 0 : found === count);

function outcome(pass: boolean, wanted: string, found: unknown, story: () => string): Outcome {
  return {
    pass,
    message: () => `expected ${pass ? 'anything but ' : ''}${wanted}, and found ${show(found)}\n${story()}`,
  };
}

function isDrop({ event }: Seen): boolean {
  if (isCrossing(event)) return event.fate !== 'delivered' && event.fate !== 'in-flight';
  return event.trace.steps.some(({ kind }) => kind === TraceStep_Kind.DROP);
}

function droppedJourneys(net: Topology): string {
  const all = net.world.log.find(undefined);
  const dropped = new Set(all.filter(isDrop).map(identityOf));
  return tell(dropped.size === 0 ? all : all.filter((seen) => dropped.has(identityOf(seen))));
}

/** For `expect.extend` of Jest or Vitest. Await the last two. */
export const matchers = {
  toHaveCarried(link: Link, filter: PacketFilter, count?: number): Outcome {
    const found = link.packets(filter).filter(({ fate }) => fate === 'delivered').length;
    const wanted = `${count ?? 'some'} packet(s) ${show(filter)} across ${link}`;
    return outcome(fits(found, count), wanted, found, () => tell(link.world.log.find(filter)));
  },

  toHavePath(net: Topology, filter: PacketFilter, path: readonly string[]): Outcome {
    const journey = net.journey(filter);
    const pass = journey.path.join('\0') === path.join('\0');
    return outcome(pass, `${show(filter)} to take ${show(path)}`, journey.path, () => journey.text);
  },

  async toHaveDropped(net: Topology, reason: string, { at, count }: DropOptions = {}): Promise<Outcome> {
    const drops = await net.drops(at);
    const wanted = `${count ?? 'some'} drop(s) for ${reason}${at === undefined ? '' : ` at ${at}`}`;
    return outcome(fits(drops[reason] ?? 0, count), wanted, drops, () => droppedJourneys(net));
  },

  async toHaveCounters(node: TopologyNode, expected: CounterValues, since?: CounterValues): Promise<Outcome> {
    const values = await node.counters(since);
    const names = Object.keys(expected);
    // An object that does not exist is an error, or a misspelt ID would pass for a count of 0.
    const ids = (await node.client.counters()).map(({ id }) => `${id}.`);
    const unknown = names.find((name) => !ids.some((id) => name.startsWith(id)));
    if (unknown !== undefined) throw new AssertionError({ message: `${node.name} has no object for ${show(unknown)}` });
    const found = Object.fromEntries(names.map((name) => [name, values[name] ?? 0]));
    const pass = isDeepStrictEqual(found, { ...expected });
    const story = (): string => `all counters: ${show(values)}\n${tell(node.world.log.find(undefined))}`;
    return outcome(pass, `${show(expected)} at ${node.name}`, found, story);
  },
};

function insist({ pass, message }: Outcome): void {
  if (!pass) throw new AssertionError({ message: message(), stackStartFn: insist });
}

/** That `count` matching packets, or at least one, got across the link. */
export function assertCarried(link: Link, filter: PacketFilter, count?: number): void {
  insist(matchers.toHaveCarried(link, filter, count));
}

/** That the latest matching packet went exactly this way. */
export function assertPath(net: Topology, filter: PacketFilter, path: readonly string[]): void {
  insist(matchers.toHavePath(net, filter, path));
}

export async function assertDropped(net: Topology, reason: string, options?: DropOptions): Promise<void> {
  insist(await matchers.toHaveDropped(net, reason, options));
}

/** That the counters named have these values; with `since`, that they changed by this much. */
export async function assertCounters(
  node: TopologyNode,
  expected: CounterValues,
  since?: CounterValues,
): Promise<void> {
  insist(await matchers.toHaveCounters(node, expected, since));
}

/** The types of `matchers`. Jest's global `expect` has them already; add them to that of Vitest or `@jest/globals`. */
export interface TopologyMatchers<R = void> {
  toHaveCarried(filter: PacketFilter, count?: number): R;
  toHavePath(filter: PacketFilter, path: readonly string[]): R;
  toHaveDropped(reason: string, options?: DropOptions): Promise<void>;
  toHaveCounters(expected: CounterValues, since?: CounterValues): Promise<void>;
}

declare global {
  namespace jest {
    interface Matchers<R> extends TopologyMatchers<R> {}
  }
}
