import { ByteKeys, type SharedByteKeys } from '../../core/collections/byte-keys';
import { NumberColumn } from '../../core/collections/number-column';
import type { Rows } from '../../core/collections/rows';
import type { Sharable } from '../../core/collections/sharing';
import type { FwdObject } from '../../core/object';
import type { Transaction } from '../../core/transaction';
import { HeldHeaders } from '../../pipeline/held-headers';
import { joinWire } from '../../tlv/bytes';
import { encodeNatural } from '../../tlv/numbers';
import type { EntryIndex } from '../entry-store';
import { type FlowKey, shapeOf } from './flow-format';
import { HeldSets } from './held-sets';
import { Rules, type SharedRules } from './rules';
import type { SearchPlan } from './search-plan';
import type { Tuple } from './tuple';
import { type TupleNews, Tuples } from './tuples';

/** The entries of one shape. It has several tuples only if the ID of a set has named several sets. */
interface Shape {
  readonly text: string;
  readonly serial: Uint8Array;
  tuples: Tuple[];
}

interface SharedFlows {
  readonly rules: SharedRules;
  readonly identities: SharedByteKeys;
  readonly tuples: readonly TupleNews[];
  readonly headers: readonly number[];
}

const SERIAL_WIDTH = 6;
const PRIORITY_WIDTH = 4;

/** Tuple-space search: one hash lookup for each distinct set of masks, however many entries have it. */
export class FlowIndex implements EntryIndex<FlowKey>, Sharable<SharedFlows> {
  readonly rules = new Rules();
  readonly rows: Rows = this.rules.rows;
  readonly sets: HeldSets;
  readonly headers: HeldHeaders;
  readonly sharable: Sharable = this;
  private readonly tuples: Tuples;
  private readonly shapes = new Map<string, Shape>();
  /** What tells entries apart, as bytes: the serial of the shape, the priority, then the values. */
  private readonly identities: ByteKeys;
  private readonly ruleOfIdentity = new NumberColumn();
  private created = 0;

  constructor(table: FwdObject) {
    this.headers = new HeldHeaders(table);
    this.sets = new HeldSets(table);
    this.tuples = new Tuples(table.context, this.rules, this.sets);
    this.identities = new ByteKeys(table.context.random);
  }

  get plan(): SearchPlan {
    return this.tuples.plan;
  }

  /** The tuples take about as much as the identities. */
  get allocatedBesides(): number {
    return 2 * this.identities.allocated;
  }

  get discarded(): number {
    return this.tuples.discarded;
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
    const identity = this.identities.acquire(identityOf(shape, key));
    const rule = rules.create(key.priority, sequence, tuple.serial, bucket, identity);
    tuple.setFirstRule(bucket, rules.link(tuple.firstRule(bucket), rule));
    this.ruleOfIdentity.set(identity, rule);
    this.tuples.gained(tuple, rules.rank(rule));
    return rule;
  }

  delete(rule: number): void {
    const { rules } = this;
    const tuple = this.tuples.of(rule);
    const bucket = rules.bucket(rule);
    tuple.setFirstRule(bucket, rules.unlink(tuple.firstRule(bucket), rule));
    this.identities.release(rules.identity(rule));
    this.rows.free(rule);
    this.tuples.lost(tuple);
    if (tuple.empty) this.leaveShape(tuple);
  }

  keyOf(rule: number): FlowKey {
    const { rules } = this;
    const { model } = this.tuples.of(rule);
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
    this.headers.cleanup();
  }

  /** All but what `find` needs, which only the writer calls. */
  share(whole: boolean): SharedFlows {
    return {
      rules: this.rules.share(whole),
      identities: this.identities.share(whole),
      tuples: this.tuples.share(whole),
      headers: this.headers.share(),
    };
  }

  follow({ rules, identities, tuples, headers }: SharedFlows, tx: Transaction): void {
    this.rules.follow(rules);
    this.identities.follow(identities);
    this.tuples.follow(tuples, tx);
    this.headers.follow(headers);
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
      tuple = this.tuples.add(++this.created, key);
      shape.tuples.push(tuple);
    }
    return tuple;
  }

  private leaveShape(tuple: Tuple): void {
    const shape = this.shapeFor(tuple.model);
    shape.tuples = shape.tuples.filter((other) => other !== tuple);
    if (shape.tuples.length === 0) this.shapes.delete(shape.text);
  }
}

function identityOf({ serial }: Shape, { priority, terms }: FlowKey): Uint8Array {
  return joinWire([serial, encodeNatural(priority, PRIORITY_WIDTH), ...terms.map(({ value }) => value)]);
}
