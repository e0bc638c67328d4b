// What the definitions of actions, tables, ports and objects have in common.

import type { Catalog, Help, Kind } from '../core/catalog';
import { FwdError, invalid, quote } from '../core/errors';
import type { FwdObject, ObjectClass } from '../core/object';
import type { OpenDesc } from '../gen/forwarding/common_pb';
import type { ObjectSpec } from '../gen/fwdplane/v1/graph_pb';
import { member, type Oneof } from '../pipeline/action';
import type { Data, Form, Reader, Schema } from '../syntax/form';
import type { Keys } from '../syntax/keys';
import { readOpen, valueIn, writeOpen } from '../syntax/open';
import { formOf, type Settings } from '../syntax/settings';
import { suggestion } from '../text/suggest';

export interface Definition<Word extends string, S extends Settings, Short> {
  /** What graph files call it: letters, digits and dashes. */
  readonly word: Word;
  /** One sentence. */
  readonly about: string;
  readonly settings?: S;
  /** The setting whose value may stand for all of them, as in `count: dropped`. */
  readonly short?: Short;
  /** What it counts with `counters.count`, by snake_case name. */
  readonly counters?: Help;
  /** What the `gauges()` of its objects give, by snake_case name. */
  readonly gauges?: Help;
  /** Why it drops packets, by kebab-case reason. */
  readonly drops?: Help;
  /**
   * Whether each shard of a context may run a copy of its own, which sees only some of the packets. If not, such a
   * context refuses it. False by default for a plugin's; a port need not say, since it stays in the first shard.
   */
  readonly shardable?: boolean;
}

/** The type of a built-in kind's descriptor, and the member of its oneof that holds the settings. */
export type Proto<Type, O extends Oneof> = readonly [type: Type, member?: NonNullable<O['case']>];

/** An object in a graph file: its word is the key of its settings, and the other keys stand beside that one. */
export interface ObjectSyntax extends Kind {
  readonly settings: Form<unknown>;
  /** The schema of each of the other keys. */
  readonly beside: Readonly<Record<string, Schema>>;
  read(keys: Keys): ObjectSpec['kind'];
  /** Undefined if the object is of another kind. `others` are the objects of its graph. */
  write(spec: ObjectSpec, kinds: Catalog, others: readonly ObjectSpec[]): Written | undefined;
}

export interface Written {
  readonly settings: Data;
  readonly beside?: Record<string, Data | undefined>;
}

/** A kind as a program writes it: its word with its settings and what stands beside them, or just the word. */
export type Use<Word extends string, Input, Beside = unknown> =
  ({ [key in Word]: Input } & Beside) | (null extends Input ? Word : never);

const SNAKE_CASE = /^[a-z][a-z\d_]{0,63}$/;

function checkNames(what: string, names: readonly string[], pattern: RegExp, rule: string): void {
  const wrong = names.find((name) => typeof name !== 'string' || !pattern.test(name));
  if (names.includes(wrong as string)) throw invalid(`the ${what} ${quote(String(wrong))} must be ${rule}`);
}

/** Names become keys of graph files and labels of metrics, so they are plain. */
export function kindOf<C extends string>(
  category: C,
  { word, about, counters, gauges, drops, shardable }: Omit<Kind, 'category'>,
): Kind & { category: C } {
  checkNames('word', [word], /^[a-z][a-zA-Z\d-]{0,63}$/, 'a small letter, then letters, digits and dashes');
  checkNames('counter', Object.keys(counters ?? {}), SNAKE_CASE, 'in snake_case');
  checkNames('gauge', Object.keys(gauges ?? {}), SNAKE_CASE, 'in snake_case');
  checkNames('drop reason', Object.keys(drops ?? {}), /^[a-z][a-z\d-]{0,63}$/, 'in kebab-case');
  return { category, word, about, counters, gauges, drops, shardable };
}

/** The refusal of an open descriptor whose word nobody has defined. */
export function undefinedKind(kinds: Catalog, category: string, { word }: OpenDesc): FwdError {
  const hint = suggestion(
    word,
    kinds.all(category).map((kind) => kind.word),
  );
  return invalid(
    `unknown ${category} ${quote(word)}${hint || '; the plugin that defines it is not loaded (see --plugin)'}`,
  );
}

/** Gives what a definition has built its kind. One of another class would be exported and saved as something else. */
export function adopt<T extends FwdObject>(word: string, expected: ObjectClass<FwdObject>, made: T): T {
  if ((made as unknown) instanceof expected) return Object.assign(made, { kind: word });
  const cause = 'or its plugin imports another copy of fwdplane than the one that runs';
  throw new FwdError('FAILED_PRECONDITION', `what ${quote(word)} creates does not extend ${expected.name}, ${cause}`);
}

/** Carries settings in the oneof of a descriptor: in the kind's own member, or else in the open one. */
export class Carrier<Type extends number, O extends Oneof> {
  readonly form: Form<unknown>;
  readonly type: Type;
  private readonly word: string;
  private readonly member: string | undefined;

  constructor(definition: Definition<string, Settings, unknown> & { readonly proto?: Proto<Type, O> }, openType: Type) {
    this.form = formOf(definition.settings, definition.short as string | undefined);
    this.word = definition.word;
    [this.type, this.member] = definition.proto ?? [openType, 'open'];
  }

  owns(type: Type, oneof: O): boolean {
    return (
      type === this.type &&
      (this.member !== 'open' || (oneof.case === 'open' && (oneof.value as OpenDesc).word === this.word))
    );
  }

  read(node: unknown, reader: Reader): O {
    if (this.member === undefined) return { case: undefined } as O;
    const value = this.member === 'open' ? readOpen(this.word, this.form, node, reader) : this.form.read(node, reader);
    return { case: this.member, value } as O;
  }

  /** Undefined if another member is set. */
  write(oneof: O, kinds: Catalog): Data | undefined {
    if (oneof.case !== this.member) return undefined;
    return oneof.case === 'open' ? writeOpen(oneof.value as OpenDesc, kinds) : this.form.write(oneof.value, kinds);
  }

  /** Throws if the settings are missing or wrong. */
  settingsIn(oneof: O, kinds: Catalog): unknown {
    if (this.member === undefined) return undefined;
    const value = member(oneof as Oneof, this.member);
    return this.member === 'open' ? valueIn(value as unknown as OpenDesc, this.form, kinds) : value;
  }
}
