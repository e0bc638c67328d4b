import { create } from '@bufbuild/protobuf';
import { type ActionDesc, ActionDescSchema, ActionType } from '../gen/forwarding/actions_pb';
import type { ActionKind, Compiler, Step } from '../pipeline/action';
import type { InputOf, NoSettings, Settings, ValueOf } from '../syntax/settings';
import { Carrier, type Definition, kindOf, type Proto, type Use } from './definition';

export interface ActionDefinition<Word extends string, S extends Settings, Short> extends Definition<Word, S, Short> {
  /** @internal */
  readonly proto?: Proto<ActionType, ActionDesc['action']>;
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
  return {
    ...kindOf('action', definition),
    settings: definition.settings && carrier.form,
    read: (argument, reader) => [
      create(ActionDescSchema, { actionType: carrier.type, action: carrier.read(argument, reader) }),
    ],
    owns: ({ actionType, action }) => carrier.owns(actionType, action),
    write: ({ action }, kinds) => carrier.write(action, kinds),
    compile: ({ action }, compiler) =>
      definition.compile(carrier.settingsIn(action, compiler.context.environment.kinds) as ValueOf<S>, compiler),
  };
}
