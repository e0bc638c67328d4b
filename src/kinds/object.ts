import type { Context } from '../core/context';
import type { OpenDesc } from '../gen/forwarding/common_pb';
import { PlainObject } from '../pipeline/plain-object';
import { readOpen, valueIn, writeOpen } from '../syntax/open';
import { formOf, type InputOf, type NoSettings, type Settings, type ValueOf } from '../syntax/settings';
import { adopt, type Definition, kindOf, type ObjectSyntax, type Use } from './definition';

export interface ObjectKindDefinition<Word extends string, S extends Settings, Short>
  extends Definition<Word, S, Short> {
  /** Whether it works on the world outside, so that `fwdplane run` leaves it out. */
  readonly reachesOutside?: boolean;
  /** Checks and builds, and takes nothing: see `PlainObject`. */
  create(context: Context, id: string, settings: ValueOf<S>): PlainObject<ValueOf<S>>;
}

export interface ObjectKind<Input = unknown> extends ObjectSyntax {
  readonly category: 'object';
  readonly reachesOutside?: boolean | undefined;
  /** Never set: it only carries its type. */
  readonly input?: Input;
  /** Sets and flow counters lack it, since Lucius has requests of its own for them. */
  create?(context: Context, id: string, desc: OpenDesc): PlainObject;
}

export function defineObject<
  const Word extends string,
  S extends Settings = NoSettings,
  Short extends keyof S & string = never,
>(definition: ObjectKindDefinition<Word, S, Short>): ObjectKind<Use<Word, InputOf<S, Short>>> {
  const { word } = definition;
  const form = formOf(definition.settings, definition.short);
  return {
    ...kindOf('object', definition),
    settings: form,
    reachesOutside: definition.reachesOutside,
    beside: {},
    create(context, id, desc) {
      const settings = valueIn(desc, form, context.environment.kinds) as ValueOf<S>;
      return adopt(word, PlainObject, definition.create(context, id, settings)).declare(desc, form);
    },
    read: (keys) => ({
      case: 'open',
      value: keys.required(word, { read: (node, reader) => readOpen(word, form, node, reader) }),
    }),
    write: ({ kind }, kinds) =>
      kind.case === 'open' && kind.value.word === word ? { settings: writeOpen(kind.value, kinds) } : undefined,
  };
}
