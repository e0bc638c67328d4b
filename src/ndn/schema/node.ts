import { invalidArgument } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import { type Matching, type MatchingInit, NamePattern } from '../../tlv/name-pattern';
import type { NodeEvents, Target } from './events';
import type { SchemaTree } from './tree';

/** Reusable behaviour for a node and all below it. It works by adding listeners. */
export type Policy = (node: SchemaNode) => void;

/** Values for a node's variables, or a whole name that the node matches. */
export type NodeTarget<Path extends string> = MatchingInit<Path> | Name;

/** Defaults, with whichever overrides are not undefined. */
export function withOverrides<T extends object>(defaults: T, overrides: Partial<T>): T {
  return { ...defaults, ...Object.fromEntries(Object.entries(overrides).filter(([, value]) => value !== undefined)) };
}

/** A base node: a place in the tree for listeners and policies, with no packets of its own. Extend it to add a kind. */
export class SchemaNode<Path extends string = string> {
  readonly pattern: NamePattern<Path>;
  private readonly listeners = new Map<keyof NodeEvents, unknown[]>();

  /** Adds the node to `tree`. `path` is relative to the prefix that the tree is attached at. */
  constructor(
    readonly tree: SchemaTree,
    readonly path: Path,
  ) {
    this.pattern = new NamePattern(path);
    tree.insert(this.untyped);
  }

  /** The nearest node above this one; the root has none. */
  get parent(): SchemaNode | undefined {
    return this.tree.lineage(this.untyped)[1];
  }

  /** The nearest nodes below this one. */
  get children(): SchemaNode[] {
    return this.tree.childrenOf(this.untyped);
  }

  /** This node and all below it, each before its children. */
  *walk(): Generator<SchemaNode> {
    yield this.untyped;
    for (const child of this.children) yield* child.walk();
  }

  on<K extends keyof NodeEvents>(event: K, listener: NodeEvents<Path>[K]): this {
    this.listeners.set(event, [...this.ownListeners(event), listener]);
    return this;
  }

  off<K extends keyof NodeEvents>(event: K, listener: NodeEvents<Path>[K]): this {
    this.listeners.set(event, this.listeners.get(event)?.filter((other) => other !== listener) ?? []);
    return this;
  }

  use(...policies: Policy[]): this {
    for (const policy of policies) policy(this.untyped);
    return this;
  }

  /** The whole name for these values of the variables. */
  apply(matching: MatchingInit<Path>): Name {
    return this.tree.prefix.concat(this.pattern.build(matching));
  }

  /** The variables in a whole name, if it has this node's form. Digests that end it are left out first. */
  match(name: NameLike): Matching<Path> | undefined {
    const relative = this.tree.relative(Name.from(name));
    return relative && this.pattern.match(relative);
  }

  /** @internal */
  ownListeners<K extends keyof NodeEvents>(event: K): NodeEvents[K][] {
    return (this.listeners.get(event) ?? []) as NodeEvents[K][];
  }

  /** This node's listeners, then those of each node above it. */
  protected chain<K extends keyof NodeEvents>(event: K): NodeEvents[K][] {
    return this.tree.lineage(this.untyped).flatMap((node) => node.ownListeners(event));
  }

  /** The name and the variables, from either. */
  protected resolve(target: NodeTarget<Path>): Target {
    const name = target instanceof Name ? target : this.apply(target);
    const matching = this.match(name);
    if (!matching) throw invalidArgument(`${name} does not match ${this.path}`);
    return { name, matching: matching as Matching };
  }

  /** A path below this one. */
  protected below<Suffix extends string>(suffix: Suffix): `${Path}${Suffix}` {
    return `${this.path.replace(/\/$/, '')}${suffix}` as `${Path}${Suffix}`;
  }

  private get untyped(): SchemaNode {
    return this as unknown as SchemaNode;
  }
}
