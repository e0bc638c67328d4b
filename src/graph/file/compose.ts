// YAML or JSON text to Maps, arrays and strings. Every scalar stays as it was written, since only its place says
// whether 020000000001 is a number or a MAC address.
import { quote } from '../../core/errors';
import { EVENT_ID, type Event, parseEvents, YamlFault } from './events';
import { LineError, lineAt } from './read';
import { explainSyntax } from './syntax-hints';

/** For each mapping and list, the offset of each key or item. */
export type Offsets = Map<object, Map<string | number, number>>;

const MOST_ALIASED_NODES = 5_000_000;
const NULLS = new Set(['', '~', 'null', 'Null', 'NULL']);
const MERGE_KEY = '<<';

class Composer {
  private next = 0;
  /** Of the last node that had one. */
  private offset = 0;
  private nodes = 0;
  private aliased = 0;
  private readonly anchors = new Map<string, { value: unknown; nodes: number }>();

  constructor(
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
    throw new LineError(lineAt(this.text, offset), message);
  }

  private ended(): boolean {
    const ended = this.events[this.next].type === EVENT_ID.POP;
    if (ended) this.next++;
    return ended;
  }

  /** The offset of the next node. */
  private peek(): number {
    this.offset = this.events[this.next].start ?? this.offset;
    return this.offset;
  }

  private node(): unknown {
    this.peek();
    const event = this.events[this.next++];
    const { anchor, tag = '!!str' } = event;
    if (event.type === EVENT_ID.ALIAS) return this.alias(anchor ?? '');
    if (!/^!!(str|int|float|bool|map|seq)$/.test(tag)) this.fail(`graph files have no tags such as ${quote(tag)}`);
    const before = this.nodes++;
    const value =
      event.type === EVENT_ID.SCALAR
        ? this.scalar(event)
        : event.type === EVENT_ID.MAPPING
          ? this.mapping()
          : this.list();
    if (anchor !== undefined) this.anchors.set(anchor, { value, nodes: this.nodes - before });
    return value;
  }

  private alias(name: string): unknown {
    const { value, nodes } =
      this.anchors.get(name) ?? this.fail(`no anchor ${quote(`&${name}`)} ends before this alias`);
    this.nodes += nodes;
    this.aliased += nodes;
    if (this.aliased > MOST_ALIASED_NODES) this.fail(`aliases expand to more than ${MOST_ALIASED_NODES} values`);
    return value;
  }

  private scalar({ value = '', plain, tag }: Event): string | null {
    return plain && tag === undefined && NULLS.has(value) ? null : value;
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
      const { plain, value = '' } = this.events[this.next];
      const key = this.node() ?? value;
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
    this.offsets?.set(parent, (this.offsets.get(parent) ?? new Map()).set(key, offset));
  }
}

/** Fills `offsets` if given; that costs memory, so it is for finding the line of an error. */
export function compose(text: string, offsets?: Offsets): unknown {
  try {
    return new Composer(text, parseEvents(text), offsets).document();
  } catch (error) {
    if (!(error instanceof YamlFault)) throw error;
    throw explainSyntax(text, error.reason, error.position);
  }
}
