import { FwdError, invalid, quote } from './errors';
import type { Transaction } from './transaction';

const MOST_ATTRIBUTES = 256;
const LONGEST_TEXT = 4096;

/** Named strings at one level: global, context or object. */
export class Attributes {
  private values: Map<string, string> | undefined = undefined;

  constructor(private readonly parent?: Attributes) {}

  /** The value at this level alone. */
  get(name: string): string | undefined {
    return this.values?.get(name);
  }

  /** The value at this level, or else at the nearest level above. */
  resolve(name: string): string | undefined {
    return this.get(name) ?? this.parent?.resolve(name);
  }

  /** An empty value unsets. */
  set(name: string, value: string, tx: Transaction): void {
    checkAttributeName(name);
    if (name === '') throw invalid('the attribute name is empty');
    if (Math.max(name.length, value.length) > LONGEST_TEXT) {
      throw invalid(`attribute ${quote(name)}: names and values are limited to ${LONGEST_TEXT} characters`);
    }
    const before = this.get(name) ?? '';
    if (before === '' && value !== '' && this.values?.size === MOST_ATTRIBUTES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `attribute ${quote(name)}: the limit is ${MOST_ATTRIBUTES} attributes`);
    }
    this.store(name, value);
    tx.onRollback(() => this.store(name, before));
  }

  entries(): Iterable<[string, string]> {
    return this.values ?? [];
  }

  private store(name: string, value: string): void {
    this.values ??= new Map();
    if (value === '') this.values.delete(name);
    else this.values.set(name, value);
  }
}

/** In the map fields of a Graph, protobuf-es would lose this one name without a word. */
export function checkAttributeName(name: string): string {
  if (name === '__proto__') throw invalid('an attribute cannot be named "__proto__"');
  return name;
}
