import { ByteKeys } from '../../core/collections/byte-keys';
import { NumberColumn } from '../../core/collections/number-column';
import type { Rows } from '../../core/collections/rows';
import type { FwdObject } from '../../core/object';
import type { Random } from '../../core/random';
import { joinWire } from '../../tlv/bytes';
import { encodeNatural } from '../../tlv/numbers';
import type { EntryIndex } from '../entry-store';
import { type FlowKey, shapeOf } from './flow-format';
import { HeldSets } from './held-sets';
import { Rules } from './rules';
import { SearchPlan } from './search-plan';
import { Tuple } from './tuple';

/** The entries of one shape. It has several tuples only if the ID of a set has named several sets. */
interface Shape {
  readonly text: string;
  readonly serial: Uint8Array;
  tuples: Tuple[];
}

const SERIAL_WIDTH = 6;
const PRIORITY_WIDTH = 4;

/** Tuple-space search: one hash lookup for each distinct set of masks, however many entries have it. */
export class FlowIndex implements EntryIndex<FlowKey> {
  readonly rules = new Rules();
  readonly rows: Rows = this.rules.rows;
  readonly sets: HeldSets;
  private readonly random: Random;
  private readonly shapes = new Map<string, Shape>();
  private readonly tupleOfRule: (Tuple | undefined)[] = [undefined];
  /** What tells entries apart, as bytes: the serial of the shape, the priority, then the values. */
  private readonly identities: ByteKeys;
  private readonly ruleOfIdentity = new NumberColumn();
  private created = 0;
  private currentPlan: SearchPlan | undefined = undefined;

  constructor(table: FwdObject) {
    this.random = table.context.random;
    this.sets = new HeldSets(table);
    this.identities = new ByteKeys(this.random);
  }

  /** Made when a packet needs it, so that a batch of changes pays once. */
  get plan(): SearchPlan {
    this.currentPlan ??= this.makePlan();
    return this.currentPlan;
  }

  find(key: FlowKey): number {
    const shape = this.shapes.get(shapeOf(key));
    if (shape === undefined) return 0;
    const identity = identityOf(shape, key);
    return this.ruleOfIdentity.get(this.identities.find(identity, 0, identity.length));
  }

  insert(key: FlowKey): number {
    const { rules } = this;
    const sequence = key.sequence ?? ++this.created;
    const shape = this.shapeFor(key);
    const tuple = this.tupleFor(shape, key);
    const bucket = tuple.open(key.terms);
    rules.checkRoom(tuple.firstRule(bucket));
    const rule = rules.create(key.priority, sequence, bucket, this.identities.acquire(identityOf(shape, key)));
    tuple.setFirstRule(bucket, rules.link(tuple.firstRule(bucket), rule));
    this.ruleOfIdentity.set(rules.identity(rule), rule);
    this.tupleOfRule[rule] = tuple;
    if (rules.rank(rule) < tuple.bound) {
      tuple.bound = rules.rank(rule);
      this.currentPlan = undefined;
    }
    return rule;
  }

  delete(rule: number): void {
    const { rules } = this;
    const tuple = this.tupleOfRule[rule] as Tuple;
    const bucket = rules.bucket(rule);
    tuple.setFirstRule(bucket, rules.unlink(tuple.firstRule(bucket), rule));
    this.identities.release(rules.identity(rule));
    this.tupleOfRule[rule] = undefined;
    this.rows.free(rule);
    if (tuple.empty) this.dropTuple(tuple);
  }

  keyOf(rule: number): FlowKey {
    const { rules } = this;
    const { model } = this.tupleOfRule[rule] as Tuple;
    const identity = this.identities.bytesOf(rules.identity(rule));
    let at = SERIAL_WIDTH + PRIORITY_WIDTH;
    const terms = model.terms.map((term) => {
      at += term.value.length;
      return { ...term, value: identity.slice(at - term.value.length, at) };
    });
    return { ...model, terms, priority: rules.priority(rule), sequence: rules.sequence(rule) };
  }

  cleanup(): void {
    this.sets.cleanup();
  }

  private makePlan(): SearchPlan {
    const tuples = [...this.shapes.values()].flatMap((shape) => shape.tuples);
    return new SearchPlan(tuples, this.rules);
  }

  private shapeFor(key: FlowKey): Shape {
    const text = shapeOf(key);
    const shape = this.shapes.get(text) ?? { text, serial: encodeNatural(++this.created, SERIAL_WIDTH), tuples: [] };
    this.shapes.set(text, shape);
    return shape;
  }

  private tupleFor(shape: Shape, key: FlowKey): Tuple {
    let tuple = shape.tuples.find(({ model }) => model.sets.every((set, index) => set === key.sets[index]));
    if (tuple === undefined) {
      tuple = new Tuple(this.random, key);
      shape.tuples.push(tuple);
      this.currentPlan = undefined;
    }
    return tuple;
  }

  private dropTuple(tuple: Tuple): void {
    const shape = this.shapeFor(tuple.model);
    shape.tuples = shape.tuples.filter((other) => other !== tuple);
    if (shape.tuples.length === 0) this.shapes.delete(shape.text);
    this.currentPlan = undefined;
  }
}

function identityOf({ serial }: Shape, { priority, terms }: FlowKey): Uint8Array {
  return joinWire([serial, encodeNatural(priority, PRIORITY_WIDTH), ...terms.map(({ value }) => value)]);
}
