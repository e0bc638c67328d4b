import { invalid } from '../core/errors';
import { Random } from '../core/random';
import type { Layout, LinkOptions } from './layout';

type Pair = readonly [string, string];

function range(what: string, count: number, least = 1): number[] {
  if (!Number.isInteger(count) || count < least)
    throw invalid(`${what} is ${count}: give a whole number from ${least}`);
  return Array.from({ length: count }, (_, index) => index);
}

function layoutOf(names: readonly string[], pairs: readonly Pair[], link: LinkOptions | undefined): Layout {
  return { nodes: Object.fromEntries(names.map((name) => [name, {}])), links: pairs.map(([a, b]) => [a, b, link]) };
}

const numbered = (count: number, least?: number): string[] => range('count', count, least).map((at) => `n${at}`);
const chain = (names: readonly string[]): Pair[] => names.slice(1).map((name, at) => [names[at], name]);

/** `n0` to `n1` to `n2`... */
export function line(count: number, link?: LinkOptions): Layout {
  const names = numbered(count);
  return layoutOf(names, chain(names), link);
}

/** A line whose last node is linked to `n0`. */
export function ring(count: number, link?: LinkOptions): Layout {
  const names = numbered(count, 3);
  return layoutOf(names, chain([...names, names[0]]), link);
}

/** `r0c0`, `r0c1`... each linked to its neighbours in the row and the column. */
export function grid(rows: number, columns: number, link?: LinkOptions): Layout {
  const cells = range('rows', rows).map((row) => range('columns', columns).map((column) => `r${row}c${column}`));
  const transposed = cells[0].map((_, column) => cells.map((row) => row[column]));
  return layoutOf(cells.flat(), [...cells, ...transposed].flatMap(chain), link);
}

/** `k` pods of `edgeP-I` and `aggP-I` under `coreN`. Host `hP-E-I` has the address 10.P.E.(I+2). */
export function fatTree(k: number, link?: LinkOptions): Layout {
  if (k % 2 !== 0 || k > 64) throw invalid(`k is ${k}: give an even number from 2 to 64`);
  const hosts: Record<string, string> = {};
  const pairs: Pair[] = [];
  const pods = range('k', k, 2);
  const half = pods.slice(0, k / 2);
  for (const pod of pods) {
    for (const i of half) {
      for (const j of half) {
        hosts[`h${pod}-${i}-${j}`] = `10.${pod}.${i}.${j + 2}`;
        pairs.push([`h${pod}-${i}-${j}`, `edge${pod}-${i}`], [`edge${pod}-${i}`, `agg${pod}-${j}`]);
        pairs.push([`agg${pod}-${i}`, `core${i * half.length + j}`]);
      }
    }
  }
  return { ...layoutOf([], pairs, link), hosts };
}

/** `n0`, `n1`... connected, with `degree` links a node on average (3 by default) as far as that is possible. */
export function randomShape(
  count: number,
  { seed = 1, degree = 3, ...link }: LinkOptions & { readonly seed?: number; readonly degree?: number } = {},
): Layout {
  const names = numbered(count);
  const random = new Random(seed);
  const pairs = new Map<number, Pair>();
  const join = (low: number, high: number): unknown => pairs.set(low * count + high, [names[low], names[high]]);
  for (let at = 1; at < count; at++) join(random.below(at), at);
  while (pairs.size < (count * Math.min(degree, count - 1)) / 2) {
    const [a, b] = [random.below(count), random.below(count)];
    if (a !== b) join(Math.min(a, b), Math.max(a, b));
  }
  return layoutOf(names, [...pairs.values()], link);
}
