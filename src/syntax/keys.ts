// For mappings that are read and written by hand.
import { invalid, quote } from '../core/errors';
import { unknownWord } from '../text/suggest';
import { type Data, type Form, isList, type Reader } from './form';

/** Lets the keys of a mapping be read one by one, in any order. Refuses those that are not `known`. */
export class Keys {
  private readonly given: Map<string, unknown>;

  constructor(
    private readonly node: unknown,
    private readonly reader: Reader,
    known: readonly string[],
  ) {
    this.given = new Map(
      reader.pairs(node, (key, value) => {
        if (!known.includes(key)) throw unknownWord('key', key, known);
        return [key, value];
      }),
    );
  }

  optional<T>(key: string, form: Pick<Form<T>, 'read'>): T | undefined {
    return this.given.has(key) ? this.required(key, form) : undefined;
  }

  required<T>(key: string, form: Pick<Form<T>, 'read'>): T {
    if (!this.given.has(key)) throw invalid(`${quote(key)} is missing`);
    return this.reader.at(this.node as object, key, () => form.read(this.given.get(key), this.reader));
  }
}

/** A mapping of those pairs that say something. */
export function sparse(pairs: Readonly<Record<string, Data | undefined>>): Map<string, Data> {
  const isEmpty = (data: Data | undefined): boolean =>
    data === undefined || data === false || (isList(data) ? data.length === 0 : data instanceof Map && data.size === 0);
  return new Map(Object.entries(pairs).filter((pair): pair is [string, Data] => !isEmpty(pair[1])));
}
