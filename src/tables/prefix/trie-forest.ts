import type { Probes } from '../../core/collections/probes';
import { Rows } from '../../core/collections/rows';
import type { Routes } from './routes';

const enum Node {
  Stride = 4,
  Slots = 1 << Stride,
  /** The column after the slots. */
  Cover = Slots,
  Columns,
}

/** A link is 0, a route, or this plus a node. */
const enum Link {
  Node = 1 << 30,
}

/**
 * Multibit tries over 32-bit words, each known by the link to its root.
 *
 * A slot at depth D stands for one value of the first D bits, and heads a chain. First comes what is longer than
 * D: a node, or a lone route, which needs none. Then come the routes that cover the slot and end in the slot's own
 * node, longest first. Each element names the next as its cover. So a change touches one node's slots at most,
 * however many routes lie below.
 */
export class TrieForest {
  readonly nodes = new Rows(Node.Columns);

  constructor(private readonly routes: Routes) {}

  /** The longest route that `word` starts with, or 0. */
  match(root: number, word: number): number {
    const { nodes, routes } = this;
    let link = root;
    for (let depth = 0; link >= Link.Node; depth += Node.Stride)
      link = nodes.get(link - Link.Node, slotOf(word, depth));
    if (link === 0) return this.deepestCover(root, word);
    return routes.matches(link, word) ? link : routes.cover(link) || this.deepestCover(root, word);
  }

  /** Whether the trie is at most one route. */
  isLone(root: number): boolean {
    return root < Link.Node;
  }

  /** Reads the routes of those roots in `found` that are a lone route, as most are where there are many. */
  lookAhead(probes: Probes): void {
    const { count, found } = probes;
    for (let i = 0; i < count; i++) found[i] &= (found[i] - Link.Node) >> 31;
    this.routes.rows.lookAhead(probes);
  }

  /** A word, `word` or a later one, up to which `match` gives the same. */
  lastAlike(root: number, word: number): number {
    const { routes } = this;
    let link = root;
    let depth = 0;
    for (; link >= Link.Node; depth += Node.Stride) link = this.nodes.get(link - Link.Node, slotOf(word, depth));
    if (link === 0 || routes.length(link) <= depth) return lastOf(word, depth);
    if (routes.matches(link, word)) return lastOf(word, routes.length(link));
    return word >>> 0 < routes.word(link) >>> 0 ? (routes.word(link) - 1) | 0 : lastOf(word, depth);
  }

  /** The route with just this word and length, or 0. */
  find(root: number, word: number, length: number): number {
    const { routes } = this;
    let link = root;
    for (let depth = 0; link >= Link.Node && depth < length; depth += Node.Stride) {
      link = this.nodes.get(link - Link.Node, slotOf(word, depth));
    }
    while (link !== 0 && (link >= Link.Node || routes.length(link) !== length || routes.word(link) !== word)) {
      link = this.coverOf(link);
    }
    return link;
  }

  /** Returns what the slot at `depth`, which held `link`, holds with `route` added. */
  insert(link: number, route: number, depth = 0): number {
    const { routes } = this;
    if (routes.length(route) <= depth) return this.splice(link, route);
    if (link >= Link.Node) return this.place(link, route, depth);
    if (link === 0 || routes.length(link) <= depth) {
      routes.setCover(route, link);
      return route;
    }
    const node = Link.Node + this.nodes.allocate();
    this.setCover(node, routes.cover(link));
    return this.place(this.place(node, link, depth), route, depth);
  }

  /** Returns what the slot at `depth`, which held `link`, holds with `route` taken out. */
  remove(link: number, route: number, depth = 0): number {
    const { routes, nodes } = this;
    if (link === route) return routes.cover(route);
    if (routes.length(route) <= depth) {
      if (link !== 0) this.setCover(link, this.remove(this.coverOf(link), route, depth));
      return link;
    }
    const node = link - Link.Node;
    const first = slotOf(routes.word(route), depth);
    for (let slot = first; slot < first + spanOf(routes.length(route), depth); slot++) {
      nodes.set(node, slot, this.remove(nodes.get(node, slot), route, depth + Node.Stride));
    }
    return this.collapse(link);
  }

  /** A second walk, which spares the first a cache line at each node. */
  private deepestCover(root: number, word: number): number {
    let best = 0;
    for (let link = root, depth = 0; link >= Link.Node; depth += Node.Stride) {
      best = this.coverOf(link) || best;
      link = this.nodes.get(link - Link.Node, slotOf(word, depth));
    }
    return best;
  }

  private place(link: number, route: number, depth: number): number {
    const node = link - Link.Node;
    const first = slotOf(this.routes.word(route), depth);
    const end = first + spanOf(this.routes.length(route), depth);
    for (let slot = first; slot < end; slot++) {
      this.nodes.set(node, slot, this.insert(this.nodes.get(node, slot), route, depth + Node.Stride));
    }
    return link;
  }

  /** Chains of neighbouring slots merge, so `route` may be in this one already. */
  private splice(link: number, route: number): number {
    if (link === route) return link;
    if (link >= Link.Node || (link !== 0 && this.routes.length(link) > this.routes.length(route))) {
      this.setCover(link, this.splice(this.coverOf(link), route));
      return link;
    }
    this.routes.setCover(route, link);
    return route;
  }

  /** Frees a node that is left with one route. Nodes are made for two, so it cannot be left with none. */
  private collapse(link: number): number {
    const node = link - Link.Node;
    let only = 0;
    for (let slot = 0; slot < Node.Slots; slot++) {
      const held = this.nodes.get(node, slot);
      if (held === 0 || held === only) continue;
      if (only !== 0 || held >= Link.Node || this.routes.cover(held) !== 0) return link;
      only = held;
    }
    this.routes.setCover(only, this.coverOf(link));
    this.nodes.free(node);
    return only;
  }

  private coverOf(link: number): number {
    return link >= Link.Node ? this.nodes.get(link - Link.Node, Node.Cover) : this.routes.cover(link);
  }

  private setCover(link: number, cover: number): void {
    if (link >= Link.Node) this.nodes.set(link - Link.Node, Node.Cover, cover);
    else this.routes.setCover(link, cover);
  }
}

/** The slot that `word` leads to in a node below `depth`. */
function slotOf(word: number, depth: number): number {
  return (word << depth) >>> (32 - Node.Stride);
}

/** The last word that starts with the same `length` bits. */
function lastOf(word: number, length: number): number {
  return length === 32 ? word : word | (-1 >>> length);
}

/** How many slots of a node below `depth` a route covers. */
function spanOf(length: number, depth: number): number {
  return 1 << Math.max(0, depth + Node.Stride - length);
}
