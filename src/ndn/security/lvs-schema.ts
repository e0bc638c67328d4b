import type { Component } from '../../tlv/component';
import { invalidArgument } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import { objectNameOf } from '../object/metadata';
import { KEY } from './certificate';
import { type LvsModel, type LvsNode, type LvsOperand, type LvsOption, optionsOf, parseLvs } from './lvs-model';
import { TrustSchema } from './trust-schema';

/** A function that a schema calls by name. An operand is undefined where its pattern has not matched yet. */
export type LvsFunction = (component: Component, operands: (Component | undefined)[]) => boolean;

type Bindings = ReadonlyMap<number, Component>;

const BUILT_IN: Readonly<Record<string, LvsFunction>> = {
  $eq: (component, operands) => operands.every((operand) => operand?.equals(component)),
  $eq_type: (component, operands) => operands.every((operand) => operand?.type === component.type),
};

function withoutImplicitDigest(name: NameLike): Name {
  const parsed = Name.from(name);
  return parsed.isFullName ? parsed.prefix(-1) : parsed;
}

/** A trust schema in compiled Light VerSec, as python-ndn writes it and ndnd reads it. */
export class LvsSchema extends TrustSchema {
  private readonly model: LvsModel;
  private readonly functions: ReadonlyMap<string, LvsFunction>;

  /** `functions` are keyed with their `$`. `$eq` and `$eq_type` are built in. */
  constructor(compiled: Uint8Array, functions: Readonly<Record<string, LvsFunction>> = {}) {
    super();
    this.model = parseLvs(compiled);
    this.functions = new Map(Object.entries({ ...BUILT_IN, ...functions }));
    for (const { call } of this.model.nodes.flatMap(optionsOf)) {
      if (call && !this.functions.has(call.name))
        throw invalidArgument(`the schema calls ${call.name}, which is not given`);
    }
  }

  /** A rule may name a segment or a metadata packet in full or, as in schemas for ndnd, name just its object. */
  check(packet: NameLike, certificate: NameLike): boolean {
    const name = withoutImplicitDigest(packet);
    const signer = [...withoutImplicitDigest(certificate)];
    // What could serve as a certificate is judged only in full, or the right to sign objects would let a key certify.
    const object = name.at(-4)?.equals(KEY) ? undefined : objectNameOf(name);
    return (object !== undefined && this.hasRule([...object], signer)) || this.hasRule([...name], signer);
  }

  private hasRule(packet: Component[], signer: Component[]): boolean {
    const { start } = this.model;
    for (const [{ signers }, bindings] of this.walk(start, packet, 0, new Map())) {
      for (const [{ id }] of this.walk(start, signer, 0, bindings)) if (signers.includes(id)) return true;
    }
    return false;
  }

  /** Every node that the rest of the name leads to, with what was bound on the way. */
  private *walk(id: number, name: Component[], depth: number, bindings: Bindings): Generator<[LvsNode, Bindings]> {
    const node = this.model.nodes[id];
    const component = name[depth];
    if (!component) {
      yield [node, bindings];
      return;
    }
    for (const { to, value } of node.valueEdges) {
      if (value.equals(component)) yield* this.walk(to, name, depth + 1, bindings);
    }
    for (const { to, tag, constraints } of node.patternEdges) {
      if (bindings.get(tag)?.equals(component) === false) continue;
      if (!constraints.every(({ options }) => options.some((it) => this.allows(it, component, bindings)))) continue;
      const extended = tag <= this.model.namedTags ? new Map(bindings).set(tag, component) : bindings;
      yield* this.walk(to, name, depth + 1, extended);
    }
  }

  private allows(option: LvsOption, component: Component, bindings: Bindings): boolean {
    const resolve = ({ value, tag }: LvsOperand): Component | undefined => value ?? bindings.get(tag as number);
    if (!option.call) return resolve(option)?.equals(component) ?? false;
    return (this.functions.get(option.call.name) as LvsFunction)(component, option.call.operands.map(resolve));
  }
}
