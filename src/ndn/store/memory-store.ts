import { Name, type NameLike } from '../../tlv/name';
import { Data } from '../packet/data';
import { findData, type GetOptions, runSynchronously, type Store } from './store';

/** A node of the name tree. Apart from the root, none is empty. */
class Branch {
  data: Data | undefined;
  children: Map<string, Branch> | undefined;
  /** The greatest key of `children`; empty while it is unknown. */
  private lastKey = '';

  get isEmpty(): boolean {
    return !this.data && !this.children?.size;
  }

  /** The last packet at or under this node. */
  get last(): Data | undefined {
    if (!this.children?.size) return this.data;
    if (this.lastKey === '') for (const key of this.children.keys()) if (key > this.lastKey) this.lastKey = key;
    return this.children.get(this.lastKey)?.last;
  }

  grow(key: string): Branch {
    this.children ??= new Map();
    const child = this.children.get(key) ?? new Branch();
    this.children.set(key, child);
    if (this.lastKey !== '' && key > this.lastKey) this.lastKey = key;
    return child;
  }

  cut(key: string): void {
    this.children?.delete(key);
    if (key === this.lastKey) this.lastKey = '';
  }

  *packets(): Generator<Data> {
    if (this.data) yield this.data;
    for (const child of this.children?.values() ?? []) yield* child.packets();
  }
}

function componentKeys(name: Name): string[] {
  const { key } = name;
  return Array.from({ length: name.length }, (_, index) =>
    key.slice(name.prefixSize(index), name.prefixSize(index + 1)),
  );
}

/** A store in this process's memory. It has no limit. */
export class MemoryStore implements Store {
  private readonly root = new Branch();
  /** What each change of the running transaction replaced. */
  private undo: [Name, Data | undefined][] | undefined;

  get(name: NameLike, { canBePrefix }: GetOptions = {}): Data | undefined {
    return findData(name, (wanted) => {
      const branch = this.find(wanted);
      return branch?.data ?? (canBePrefix ? branch?.last : undefined);
    });
  }

  put(data: Data): void {
    // A received packet is a view, which would pin its whole receive buffer.
    const isView = data.bytes.length < data.bytes.buffer.byteLength;
    this.change(data.name, isView ? Data.decode(new Uint8Array(data.bytes)) : data);
  }

  remove(name: NameLike): boolean {
    const data = this.get(name);
    if (data) this.change(data.name, undefined);
    return data !== undefined;
  }

  removePrefix(prefix: NameLike): number {
    const packets = [...(this.find(Name.from(prefix))?.packets() ?? [])];
    for (const { name } of packets) this.change(name, undefined);
    return packets.length;
  }

  transaction<T>(work: () => T): T {
    const outer = this.undo;
    const undo = outer ?? [];
    const start = undo.length;
    this.undo = undo;
    try {
      return runSynchronously(work);
    } catch (error) {
      for (const [name, data] of undo.splice(start).reverse()) this.replace(name, data);
      throw error;
    } finally {
      this.undo = outer;
    }
  }

  private find(name: Name): Branch | undefined {
    return componentKeys(name).reduce<Branch | undefined>((branch, key) => branch?.children?.get(key), this.root);
  }

  private change(name: Name, data: Data | undefined): void {
    const previous = this.replace(name, data);
    this.undo?.push([name, previous]);
  }

  private replace(name: Name, data: Data | undefined): Data | undefined {
    const keys = componentKeys(name);
    const path = [this.root];
    for (const key of keys) path.push(path[path.length - 1].grow(key));
    const previous = path[keys.length].data;
    path[keys.length].data = data;
    for (let depth = keys.length; depth > 0 && path[depth].isEmpty; depth--) path[depth - 1].cut(keys[depth - 1]);
    return previous;
  }
}
