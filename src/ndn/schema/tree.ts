import { Component } from '../../tlv/component';
import { invalidArgument, NdnError } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import type { Matching } from '../../tlv/name-pattern';
import type { Engine } from '../engine/engine';
import { Branch } from './branch';
import { ExpressPoint, type ExpressPointProperties } from './express-point';
import { LeafNode, type LeafProperties } from './leaf-node';
import { SchemaNode } from './node';
import { RdrNode, type RdrProperties } from './rdr-node';
import { SegmentedNode, type SegmentedProperties } from './segmented-node';

export interface NodeMatch {
  readonly node: SchemaNode;
  readonly matching: Matching;
}

/** NTSchema: an application's namespace, as a tree of name patterns that know how to fetch and make their packets. */
export class SchemaTree {
  /** Interests that went unanswered: no express point matched, or validation refused them. */
  readonly drops = { unmatched: 0, refused: 0 };
  private readonly trunk = new Branch();
  private readonly branches = new Map<SchemaNode, Branch>();
  private attachment: { engine: Engine; prefix: Name } | undefined;
  /** The node above all others. */
  readonly root: SchemaNode<'/'> = new SchemaNode(this, '/');

  /** Where the tree is attached; `/` until then. */
  get prefix(): Name {
    return this.attachment?.prefix ?? Name.ROOT;
  }

  get engine(): Engine {
    if (!this.attachment) throw new NdnError('UNAVAILABLE', 'the schema tree is not attached');
    return this.attachment.engine;
  }

  node<Path extends string>(path: Path): SchemaNode<Path> {
    return new SchemaNode(this, path);
  }

  expressPoint<Path extends string>(path: Path, properties?: Partial<ExpressPointProperties>): ExpressPoint<Path> {
    return new ExpressPoint(this, path, properties);
  }

  leaf<Path extends string>(path: Path, properties?: Partial<LeafProperties>): LeafNode<Path> {
    return new LeafNode(this, path, properties);
  }

  segmented<Path extends string>(path: Path, properties?: Partial<SegmentedProperties>): SegmentedNode<Path> {
    return new SegmentedNode(this, path, properties);
  }

  rdr<Path extends string>(path: Path, properties?: Partial<RdrProperties>): RdrNode<Path> {
    return new RdrNode(this, path, properties);
  }

  /** Every node, each before those below it. */
  walk(): Generator<SchemaNode> {
    return this.root.walk();
  }

  /** The node of a whole name. A literal wins over a variable. */
  match(name: NameLike): NodeMatch | undefined {
    const relative = this.relative(Name.from(name));
    if (!relative) return undefined;
    for (const node of this.trunk.candidates([...relative])) {
      const matching = node.pattern.match(relative);
      if (matching) return { node, matching };
    }
    return undefined;
  }

  /** Takes the Interests under `prefix`, and runs each node's `attach` listeners. If one fails, detaches again. */
  async attach(engine: Engine, prefix: NameLike): Promise<void> {
    if (this.attachment) throw new NdnError('ALREADY_EXISTS', `the schema tree is already attached at ${this.prefix}`);
    engine.attach(prefix, (interest, request) => {
      const found = this.match(interest.name);
      if (found?.node instanceof ExpressPoint) return found.node.receive(interest, request, found.matching);
      this.drops.unmatched++;
      return undefined;
    });
    this.attachment = { engine, prefix: Name.from(prefix) };
    try {
      for (const listener of this.listeners('attach')) await listener(engine);
    } catch (error) {
      // The first failure is the one to report.
      await this.detach().catch(() => {});
      throw error;
    }
  }

  /** Runs every `detach` listener, even if some fail. */
  async detach(): Promise<void> {
    const { engine, prefix } = this;
    engine.detach(prefix);
    const outcomes = await Promise.allSettled(this.listeners('detach').map(async (listener) => listener(engine)));
    this.attachment = undefined;
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  /** @internal */
  insert(node: SchemaNode): void {
    if (this.attachment) throw invalidArgument(`${node.path}: add nodes before the tree is attached`);
    const { steps } = node.pattern;
    const variables = steps.flatMap((step) => (step instanceof Component ? [] : step));
    if (variables.some(({ kind }) => kind === 'rest')) throw invalidArgument(`${node.path}: a node cannot match <...>`);
    const keys = variables.flatMap(({ key }) => key ?? []);
    if (new Set(keys).size < keys.length) throw invalidArgument(`${node.path}: two variables have the same name`);
    const branch = steps.reduce((above, step) => above.grow(step), this.trunk);
    if (branch.node) throw new NdnError('ALREADY_EXISTS', `${node.path}: the tree already has ${branch.node.path}`);
    branch.node = node;
    this.branches.set(node, branch);
  }

  /** @internal The node, then those above it. */
  lineage(node: SchemaNode): SchemaNode[] {
    const nodes: SchemaNode[] = [];
    for (let branch = this.branches.get(node); branch; branch = branch.parent) if (branch.node) nodes.push(branch.node);
    return nodes;
  }

  /** @internal */
  childrenOf(node: SchemaNode): SchemaNode[] {
    return this.branches.get(node)?.nodesBelow() ?? [];
  }

  /** @internal What follows the prefix, without digests. */
  relative(name: Name): Name | undefined {
    return this.prefix.isPrefixOf(name) ? name.withoutDigests().slice(this.prefix.length) : undefined;
  }

  private listeners(event: 'attach' | 'detach'): ((engine: Engine) => unknown)[] {
    return [...this.branches.keys()].flatMap((node) => node.ownListeners(event));
  }
}
