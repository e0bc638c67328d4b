import { joinWire } from '../../../tlv/bytes';
import { Name } from '../../../tlv/name';
import type { HashedName } from './hashed-name';
import { PrefixColumn, PrefixMap } from './prefix-map';

const enum Column {
  Parent = PrefixColumn.Count,
  FirstChild = Parent + 1,
  Previous = FirstChild + 1,
  Next = Previous + 1,
  Count = Next + 1,
}

const ROOT = 1;

/** Keeps a node for each component, shared by the prefixes below it, and walks down from the root. */
export class NameTree extends PrefixMap {
  constructor(hasher: HashedName) {
    super(hasher, Column.Count);
    this.addRow(hasher.ofName(Name.ROOT), 0, 0);
  }

  longestMatch(name: HashedName): number {
    let longest = 0;
    for (let id = ROOT, depth = 1; id !== 0; id = depth > name.depth ? 0 : this.child(id, name, depth++)) {
      if (this.at(id) !== 0) longest = id;
    }
    return longest;
  }

  nameOf(id: number): Name {
    const components: Uint8Array[] = [];
    for (let node = id; node !== ROOT; node = this.parentOf(node)) components.push(this.blobs.view(node));
    return Name.fromValue(joinWire(components.reverse()));
  }

  /** The ids of the shorter prefixes that have a number, nearest first. */
  *above(id: number): Generator<number> {
    for (let node = this.parentOf(id); node !== 0; node = this.parentOf(node)) if (this.at(node) !== 0) yield node;
  }

  hasBelow(name: Name): boolean {
    const id = this.rowOf(name);
    return id !== 0 && this.rows.get(id, Column.FirstChild) !== 0;
  }

  /** The ids of the prefixes that are longer than `name` and have a number; undefined if it takes over `most` steps. */
  below(name: Name, most: number): number[] | undefined {
    const nodes = this.hasBelow(name) ? [this.rowOf(name)] : [];
    for (const parent of nodes) {
      let child = this.rows.get(parent, Column.FirstChild);
      for (; child !== 0; child = this.rows.get(child, Column.Next)) {
        if (nodes.push(child) > most) return undefined;
      }
    }
    return nodes.slice(1).filter((node) => this.at(node) !== 0);
  }

  protected find(name: HashedName): number {
    let id = ROOT;
    for (let depth = 1; depth <= name.depth && id !== 0; depth++) id = this.child(id, name, depth);
    return id;
  }

  protected place(name: HashedName): number {
    let id = ROOT;
    for (let depth = 1; depth <= name.depth; depth++)
      id = this.child(id, name, depth) || this.addChild(id, name, depth);
    return id;
  }

  protected vacate(id: number): void {
    const { rows } = this;
    for (let node = id; node !== ROOT && this.at(node) === 0 && rows.get(node, Column.FirstChild) === 0; ) {
      const parent = this.parentOf(node);
      this.join(parent, rows.get(node, Column.Previous), rows.get(node, Column.Next));
      this.removeRow(node);
      node = parent;
    }
  }

  private parentOf(id: number): number {
    return this.rows.get(id, Column.Parent);
  }

  private child(parent: number, name: HashedName, depth: number): number {
    const hash = name.hashAt(depth);
    const start = name.endAt(depth - 1);
    for (let id = this.index.first(hash); id !== 0; id = this.index.next(hash)) {
      if (this.parentOf(id) === parent && this.rowHolds(id, name.bytes, start, name.endAt(depth))) return id;
    }
    return 0;
  }

  private addChild(parent: number, name: HashedName, depth: number): number {
    const id = this.addRow(name, depth, name.endAt(depth - 1));
    this.rows.set(id, Column.Parent, parent);
    this.join(parent, id, this.rows.get(parent, Column.FirstChild));
    this.join(parent, 0, id);
    return id;
  }

  private join(parent: number, before: number, after: number): void {
    if (before === 0) this.rows.set(parent, Column.FirstChild, after);
    else this.rows.set(before, Column.Next, after);
    if (after !== 0) this.rows.set(after, Column.Previous, before);
  }
}
