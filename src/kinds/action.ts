import { create } from '@bufbuild/protobuf';
import type { Catalog } from '../core/catalog';
import { type ActionDesc, ActionDescSchema, ActionType } from '../gen/forwarding/actions_pb';
import type { ActionKind, Compiler, Step } from '../pipeline/action';
import type { Conduct } from '../syntax/review';
import type { InputOf, NoSettings, Settings, ValueOf } from '../syntax/settings';
import { Carrier, type Definition, kindOf, type Proto, type Use } from './definition';

export interface ActionDefinition<Word extends string, S extends Settings, Short> extends Definition<Word, S, Short> {
  /** @internal */
  readonly proto?: Proto<ActionType, ActionDesc['action']>;
  /** What a graph that uses it is warned of. */
  readonly conduct?: Conduct<ValueOf<S>>;
  /** Runs once, when a list is provisioned, and gives the step that runs for each packet. It throws to refuse. */
  compile(settings: ValueOf<S>, compiler: Compiler): Step;
}

type ActionUse<Word extends string, S, Short> = [keyof S] extends [never] ? Word : Use<Word, InputOf<S, Short>>;

export function defineAction<
  const Word extends string,
  S extends Settings = NoSettings,
  Short extends keyof S & string = never,
>(definition: ActionDefinition<Word, S, Short>): ActionKind<ActionUse<Word, S, Short>> {
  const carrier = new Carrier<ActionType, ActionDesc['action']>(definition, ActionType.OPEN);
  const settingsOf = ({ action }: ActionDesc, kinds: Catalog): ValueOf<S> =>
    carrier.settingsIn(action, kinds) as ValueOf<S>;
  const { conduct } = definition;
  return {
    ...kindOf('action', definition),
    settings: definition.settings && carrier.form,
    read: (argument, reader) => [
      create(ActionDescSchema, { actionType: carrier.type, action: carrier.read(argument, reader) }),
    ],
    owns: ({ actionType, action }) => carrier.owns(actionType, action),
    conduct: conduct && {
      ...conduct,
      flaw: ({ desc, kinds }) => conduct.flaw?.(settingsOf(desc, kinds)),
      ends: ({ desc, kinds }) => conduct.ends?.(settingsOf(desc, kinds)) ?? false,
    },
    write: ({ action }, kinds) => carrier.write(action, kinds),
    compile: (desc, compiler) => definition.compile(settingsOf(desc, compiler.context.environment.kinds), compiler),
  };
}
