import { Component } from '../../tlv/component';
import type { PatternStep } from '../../tlv/name-pattern';
import type { SchemaNode } from './node';

/** Variables of one type share a branch, whatever they are called. */
const ANY_TYPE = 0;

/** One step of the paths in a schema tree. */
export class Branch {
  node: SchemaNode | undefined;
  /** Literals by their URI, variables by their type. */
  private readonly children = new Map<string | number, Branch>();

  constructor(readonly parent?: Branch) {}

  grow(step: PatternStep): Branch {
    const key = step instanceof Component ? step.toCanonicalString() : (step.type ?? ANY_TYPE);
    const child = this.children.get(key) ?? new Branch(this);
    this.children.set(key, child);
    return child;
  }

  /** The nearest nodes below this step. */
  nodesBelow(): SchemaNode[] {
    return [...this.children.values()].flatMap((child) => child.node ?? child.nodesBelow());
  }

  /** The nodes that `components` may lead to: a literal comes before a typed variable, and that before any other. */
  *candidates(components: readonly Component[], depth = 0): Generator<SchemaNode> {
    const component = components[depth];
    if (!component) {
      if (this.node) yield this.node;
      return;
    }
    for (const key of [component.toCanonicalString(), component.type, ANY_TYPE]) {
      yield* this.children.get(key)?.candidates(components, depth + 1) ?? [];
    }
  }
}
