import { type Anchors, compose, type Excerpt, wholeOf } from './compose';

/** A key that needs no unescaping, on one line with its value. */
const PAIR =
  /( *)(?:"([\w./:@+=%~ -]*)"|([\w/][\w./:@+=%~-]*(?: [\w/][\w./:@+=%~-]*)*?)): +(\S.*)(?:\n|$)|[ \t]*(?:#.*)?(?:\n|$)/y;
const MOST_VALUES = 16_384;

/**
 * A short cut for the usual batch of routes: a `KEY: ACTIONS` pair on each line, and few different actions. Each of
 * those is parsed once, by the real parser, and is the same object wherever it stands.
 */
export class RepeatedValues {
  private readonly values = new Map<string, unknown>();

  constructor(private readonly anchors: Anchors) {}

  /** What `compose` would give. Undefined for a batch of any other kind, and for one with an error in it. */
  compose({ text: batch }: Excerpt): Map<string, unknown> | undefined {
    const braced = batch.startsWith('{');
    const text = braced ? `${batch.slice(1, -1).trimEnd().replace(/,$/, '')},` : batch;
    const mapping = new Map<string, unknown>();
    const pairs = new RegExp(PAIR);
    let indent: string | undefined;
    while (pairs.lastIndex < text.length) {
      const pair = pairs.exec(text);
      if (pair === null) return undefined;
      const key = pair[2] ?? pair[3];
      if (key === undefined) continue;
      indent ??= pair[1];
      const value = this.valueOf(pair[4], braced);
      if (value === undefined || pair[1] !== indent || mapping.has(key)) return undefined;
      mapping.set(key, value);
    }
    return mapping;
  }

  private valueOf(written: string, braced: boolean): unknown {
    const line = braced ? `{ key: ${written} }` : `key: ${written}`;
    const known = this.values.get(line);
    if (known !== undefined) return known;
    // An anchor would be defined twice if the batch then had to be parsed again.
    if (this.values.size === MOST_VALUES || written.includes('&') || (braced && !written.endsWith(',')))
      return undefined;
    try {
      const pair = compose(wholeOf(line), undefined, this.anchors);
      if (pair instanceof Map && pair.size === 1) this.values.set(line, pair.get('key'));
    } catch {
      // The whole batch is parsed next, and that finds the line.
    }
    return this.values.get(line);
  }
}
