// Finds what a graph may say, but can never have meant. It knows no kind: each action's definition says how it behaves.
import type { TableDesc } from '../gen/forwarding/tables_pb';
import type { ObjectSpec } from '../gen/fwdplane/v1/graph_pb';

/** The keys and indices that lead to a node. */
type Trail = readonly { readonly key: string | number }[];

/** How an action takes part in a list, as far as that is known before any packet comes. `S` is its settings. */
export interface Conduct<S> {
  /** Why these settings can never work. */
  flaw?(settings: S): string | undefined;
  /** Whether no action runs after it. */
  ends?(settings: S): boolean;
  /** `replaces` it unread, or neither reads it nor leaves the list. Of other actions, nothing is assumed. */
  readonly outputPort?: 'replaces' | 'ignores';
  /** One of these actions must run later, or `otherwise` is what happens. */
  readonly needs?: { readonly oneOf: readonly string[]; readonly otherwise: string };
}

/** One action of a list, as it was written. */
export interface ActionUse extends Pick<Conduct<unknown>, 'outputPort' | 'needs'> {
  readonly word: string;
  readonly ends: boolean;
  readonly trail: Trail;
}

export interface Warning {
  readonly way: readonly (string | number)[];
  readonly text: string;
  /** What `Review.part` was at the time. */
  readonly part: unknown;
}

interface Unmet {
  readonly warning: Warning;
  readonly oneOf: readonly string[];
  readonly inInput: boolean;
}

/** What is wrong with something that names a table, given how that table is set up. */
type Doubt = (table: TableDesc) => string | undefined;

const MOST_WARNINGS = 20;
const MOST_DOUBTS = 1000;

/** `objects.ID.input`, with which every packet begins. */
const isInput = (trail: Trail): boolean => trail.length === 3 && trail[2].key === 'input';

export class Review {
  /** The part of a long text that is being read. */
  part: unknown = undefined;
  /** The IDs that the graph names. */
  readonly mentioned = new Set<string>();
  private readonly found = new Map<string, Warning>();
  /** Needs that their own lists do not meet. */
  private readonly unmet: Unmet[] = [];
  /** The actions that could meet the need of another list, in input lists and in all others. */
  private readonly spare = { inInputs: new Set<string>(), elsewhere: new Set<string>() };
  /** By the ID of a table, and then by subject. */
  private readonly doubts = new Map<string, Map<string, { place: Warning; doubt: Doubt }>>();
  private doubtCount = 0;

  /** The IDs of the tables that `settle` should be told of. */
  get doubted(): string[] {
    return [...this.doubts.keys()];
  }

  /** Puts a check off until the table is known. Of those with one `subject`, only the first is made. */
  doubt(trail: Trail, tableId: string, subject: string, doubt: Doubt): void {
    const ofTable = this.doubts.get(tableId) ?? new Map();
    if (this.doubtCount >= MOST_DOUBTS || ofTable.has(subject)) return;
    this.doubtCount++;
    this.doubts.set(tableId, ofTable.set(subject, { place: this.warningAt(trail, ''), doubt }));
  }

  settle(tableId: string, table: TableDesc): void {
    for (const { place, doubt } of this.doubts.get(tableId)?.values() ?? []) {
      const text = doubt(table);
      if (text !== undefined) this.add({ ...place, text });
    }
  }

  warn(trail: Trail, text: string): void {
    this.add(this.warningAt(trail, text));
  }

  list(trail: Trail, uses: readonly ActionUse[]): void {
    const end = uses.findIndex(({ ends }) => ends);
    const live = end < 0 ? uses : uses.slice(0, end + 1);
    const dead = uses[live.length];
    if (dead)
      this.warn(dead.trail, `\`${dead.word}\` never runs, since the \`${uses[end].word}\` before it ends the run`);
    this.checkOutputPort(live);
    this.noteNeeds(live, isInput(trail));
  }

  /** `objects` are those of the graph. If it names others, the actions of those may meet any need. */
  finish(objects: readonly ObjectSpec[]): Warning[] {
    for (const { id, kind } of objects) if (kind.case === 'table' && kind.value.desc) this.settle(id, kind.value.desc);
    const defined = objects.map(({ id }) => id);
    const { inInputs, elsewhere } = this.spare;
    const isWhole = inInputs.size > 0 && new Set([...defined, ...this.mentioned]).size === new Set(defined).size;
    for (const { warning, oneOf, inInput } of isWhole ? this.unmet : []) {
      if (!oneOf.some((word) => elsewhere.has(word) || (!inInput && inInputs.has(word)))) this.add(warning);
    }
    return [...this.found.values()];
  }

  private checkOutputPort(uses: readonly ActionUse[]): void {
    let unread: ActionUse | undefined;
    for (const use of uses) {
      if (use.outputPort === 'ignores') continue;
      if (unread && use.outputPort === 'replaces') {
        const undoes = `this \`${use.word}\` undoes the \`${unread.word}\` before it`;
        this.warn(use.trail, `${undoes}, since a packet has one output port; \`mirror\` sends a copy`);
      }
      unread = use.outputPort === 'replaces' ? use : undefined;
    }
  }

  private noteNeeds(uses: readonly ActionUse[], inInput: boolean): void {
    let waiting: ActionUse[] = [];
    for (const use of uses) {
      const rest = waiting.filter(({ needs }) => !needs?.oneOf.includes(use.word));
      if (rest.length === waiting.length) this.spare[inInput ? 'inInputs' : 'elsewhere'].add(use.word);
      waiting = use.needs ? [...rest, use] : rest;
      if (waiting.length > MOST_WARNINGS) waiting.shift();
    }
    for (const { word, needs, trail } of waiting) {
      if (needs === undefined || this.unmet.length >= MOST_WARNINGS) return;
      const wanted = needs.oneOf.map((each) => `\`${each}\``).join(' or ');
      const warning = this.warningAt(trail, `no ${wanted} follows \`${word}\`, so ${needs.otherwise}`);
      this.unmet.push({ warning, oneOf: needs.oneOf, inInput });
    }
  }

  private warningAt(trail: Trail, text: string): Warning {
    return { way: trail.map(({ key }) => key), text, part: this.part };
  }

  /** A node may be read twice. */
  private add(warning: Warning): void {
    if (this.found.size < MOST_WARNINGS) this.found.set(JSON.stringify([warning.way, warning.text]), warning);
  }
}
