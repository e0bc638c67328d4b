import { invalid, quote } from './errors';

/** For each name, one line that says what it means. */
export type Help = Readonly<Record<string, string>>;

/** What every definition has, whether it is built in or comes from a plugin. */
export interface Kind {
  /** Such as `action`, `table` or `cache policy`. A `common` one only lists what several kinds count alike. */
  readonly category: string;
  /** What graph files call it. */
  readonly word: string;
  /** One sentence, for the reference and for editors. */
  readonly about: string;
  readonly counters?: Help | undefined;
  readonly gauges?: Help | undefined;
  readonly drops?: Help | undefined;
  /** See `Definition`. */
  readonly shardable?: boolean | undefined;
}

/** The kinds that a dataplane, or a client, knows. It never changes. */
export class Catalog {
  private readonly lists = new Map<string, Kind[]>();
  private readonly byName = new Map<string, Kind>();

  constructor(readonly kinds: readonly Kind[] = []) {
    for (const kind of new Set(kinds)) {
      const { category, word } = kind;
      if (this.find(category, word)) throw invalid(`the ${category} ${quote(word)} is defined twice`);
      this.byName.set(`${category} ${word}`, kind);
      this.lists.set(category, [...this.all(category), kind]);
    }
  }

  all<K extends Kind>(category: K['category']): readonly K[] {
    return (this.lists.get(category) ?? []) as K[];
  }

  find<K extends Kind>(category: K['category'], word: string): K | undefined {
    return this.byName.get(`${category} ${word}`) as K | undefined;
  }
}
