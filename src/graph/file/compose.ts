// YAML or JSON text to Maps, arrays and strings. Every scalar stays as it was written, since only its place says
// whether 020000000001 is a number or a MAC address.
import {
  EVENT_ID,
  type Event,
  getScalarValue,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  YAMLException,
} from 'js-yaml';
import { quote } from '../../core/errors';
import { DEEPEST_NESTING } from '../../syntax/form';
import { LineError, lineAt } from './read';
import { explainSyntax } from './syntax-hints';

/** For each mapping and list, the offset of each key or item. */
export type Offsets = Map<object, Map<string | number, number>>;

/** A part of a file that is YAML by itself. */
export interface Excerpt {
  readonly whole: string;
  readonly text: string;
  offsetInWhole(offset: number): number;
}

export const wholeOf = (text: string): Excerpt => ({ whole: text, text, offsetInWhole: (offset) => offset });

/** The anchors of a file, which its excerpts share. */
export class Anchors {
  readonly byName = new Map<string, { value: unknown; nodes: number }>();
  /** Then what an alias means depends on the order of reading. */
  redefined = false;
  aliasedNodes = 0;
}

/** Or, in a longer file, one for each of its characters. */
const MOST_ALIASED_NODES = 5_000_000;
const NULLS = new Set(['', '~', 'null', 'Null', 'NULL']);
/** Spaces and quotes from a web page or a word processor, which YAML would take for letters. */
const LOOKALIKE = /^[\u00a0\u2000-\u200b\u202f\u3000\u2018\u201c]/;
const MERGE_KEY = '<<';

type NodeEvent = Exclude<Event, { type: typeof EVENT_ID.DOCUMENT | typeof EVENT_ID.POP }>;

function explainIn(excerpt: Excerpt, reason: string, offset: number): LineError {
  return explainSyntax(excerpt.whole, reason, excerpt.offsetInWhole(offset));
}

class Composer {
  private next = 0;
  /** Of the last node that had one. */
  private offset = 0;
  private nodes = 0;

  constructor(
    private readonly excerpt: Excerpt,
    private readonly anchors: Anchors,
    private readonly text: string,
    private readonly events: readonly Event[],
    private readonly offsets: Offsets | undefined,
  ) {}

  /** The one document that is not empty. */
  document(): unknown {
    let root: unknown = null;
    while (this.next < this.events.length) {
      this.next++;
      while (!this.ended()) {
        const start = this.peek();
        const node = this.node();
        if (root !== null && node !== null) this.fail('a second document begins here; a graph file has one', start);
        root ??= node;
      }
    }
    return root;
  }

  private fail(message: string, offset = this.offset): never {
    throw new LineError(lineAt(this.excerpt.whole, this.excerpt.offsetInWhole(offset)), message);
  }

  private ended(): boolean {
    const ended = this.events[this.next].type === EVENT_ID.POP;
    if (ended) this.next++;
    return ended;
  }

  /** The offset of the next node. */
  private peek(): number {
    const event = this.events[this.next] as NodeEvent;
    const start = 'start' in event ? event.start : 'valueStart' in event ? event.valueStart : event.anchorStart;
    if (start >= 0) this.offset = start;
    return this.offset;
  }

  private node(): unknown {
    this.peek();
    const event = this.events[this.next++] as NodeEvent;
    const anchor = event.anchorStart < 0 ? undefined : this.text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return this.alias(anchor ?? '');
    const tag = event.tagStart < 0 ? '!!str' : this.text.slice(event.tagStart, event.tagEnd);
    if (!/^!!(str|int|float|bool|map|seq)$/.test(tag)) this.fail(`graph files have no tags such as ${quote(tag)}`);
    const before = this.nodes++;
    const value =
      event.type === EVENT_ID.SCALAR
        ? this.scalar(event)
        : event.type === EVENT_ID.MAPPING
          ? this.mapping()
          : this.list();
    if (anchor === undefined) return value;
    this.anchors.redefined ||= this.anchors.byName.has(anchor);
    this.anchors.byName.set(anchor, { value, nodes: this.nodes - before });
    return value;
  }

  private alias(name: string): unknown {
    const { value, nodes } =
      this.anchors.byName.get(name) ?? this.fail(`no anchor ${quote(`&${name}`)} ends before this alias`);
    this.nodes += nodes;
    this.anchors.aliasedNodes += nodes;
    const most = Math.max(MOST_ALIASED_NODES, this.excerpt.whole.length);
    if (this.anchors.aliasedNodes > most) this.fail(`aliases expand to more than ${most} values`);
    return value;
  }

  private scalar(event: ScalarEvent): string | null {
    const value = getScalarValue(this.text, event);
    if (event.style !== SCALAR_STYLE.PLAIN) return value;
    if (LOOKALIKE.test(value)) throw explainIn(this.excerpt, `at ${quote(value)}`, this.offset);
    return event.tagStart < 0 && NULLS.has(value) ? null : value;
  }

  private list(): unknown[] {
    const list: unknown[] = [];
    while (!this.ended()) {
      this.place(list, list.length, this.peek());
      list.push(this.node());
    }
    return list;
  }

  private mapping(): Map<string, unknown> {
    const mapping = new Map<string, unknown>();
    const merged: unknown[] = [];
    while (!this.ended()) {
      const offset = this.peek();
      const event = this.events[this.next];
      const plain = event.type === EVENT_ID.SCALAR && event.style === SCALAR_STYLE.PLAIN;
      const key = this.node() ?? (plain ? getScalarValue(this.text, event) : '');
      if (typeof key !== 'string') this.fail('a key must be text, not a list or a mapping; put it in quotes', offset);
      if (mapping.has(key)) this.fail(`the key ${quote(key)} comes twice`, offset);
      this.place(mapping, key, offset);
      if (plain && key === MERGE_KEY) merged.push(...[this.node()].flat());
      else mapping.set(key, this.node());
    }
    for (const source of merged) {
      if (!(source instanceof Map)) this.fail(`only mappings can be merged with ${MERGE_KEY}`);
      for (const [key, value] of source) if (!mapping.has(key)) mapping.set(key, value);
    }
    return mapping;
  }

  private place(parent: object, key: string | number, offset: number): void {
    this.offsets?.set(parent, (this.offsets.get(parent) ?? new Map()).set(key, this.excerpt.offsetInWhole(offset)));
  }
}

/** Fills `offsets` if given; that costs memory, so it is for finding the line of an error. */
export function compose(excerpt: Excerpt, offsets?: Offsets, anchors = new Anchors()): unknown {
  const { text } = excerpt;
  try {
    return new Composer(excerpt, anchors, text, parseEvents(text, { maxDepth: DEEPEST_NESTING }), offsets).document();
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The parser stumbles over a tab between a key and its value, which YAML allows.
    const spaced = text.replace(/^ *[^\s"'][^"'\n]*/gm, (unquoted) => unquoted.replaceAll('\t', ' '));
    if (spaced !== text) return compose({ ...excerpt, text: spaced }, offsets, anchors);
    throw explainIn(excerpt, error.reason, error.mark?.position ?? 0);
  }
}
