import type { Name } from '../../../tlv/name';
import type { PrefixMap } from './prefix-map';

/** The number of every prefix here. Its value is found by its id. */
const PRESENT = 1;

/** Values of any kind by name prefix. The ids are those of `prefixes`. */
export class NameMap<T, Prefixes extends PrefixMap = PrefixMap> {
  private readonly values: (T | undefined)[] = [undefined];

  constructor(readonly prefixes: Prefixes) {}

  get size(): number {
    return this.prefixes.size;
  }

  /** 0 if `name` has no value. */
  idOf(name: Name): number {
    return this.prefixes.idOf(name);
  }

  nameOf(id: number): Name {
    return this.prefixes.nameOf(id);
  }

  at(id: number): T | undefined {
    return this.values[id];
  }

  get(name: Name): T | undefined {
    return this.values[this.idOf(name)];
  }

  /** Returns the id. */
  set(name: Name, value: T): number {
    const id = this.prefixes.set(name, PRESENT);
    while (this.values.length < id) this.values.push(undefined);
    this.values[id] = value;
    return id;
  }

  delete(name: Name): void {
    this.values[this.prefixes.delete(name)] = undefined;
  }

  /** By rising id. The map may change meanwhile. */
  *entries(firstId = 1): Generator<[id: number, value: T]> {
    for (const id of this.prefixes.ids(firstId)) yield [id, this.values[id] as T];
  }
}
