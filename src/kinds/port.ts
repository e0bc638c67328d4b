import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { PortSpecSchema } from '../gen/fwdplane/v1/graph_pb';
import { Port } from '../pipeline/port';
import { type ActionsHere, actions } from '../syntax/actions';
import { flag } from '../syntax/basics';
import type { InputOf, NoSettings, Settings, ValueOf } from '../syntax/settings';
import { adopt, Carrier, type Definition, kindOf, type ObjectSyntax, type Proto, type Use } from './definition';

/**
 * Where a port's packets go. `outside` is a device, socket or file, which `fwdplane run` replaces with a capture file;
 * `inside` stays within the dataplane; with `none`, the port only hands packets on.
 */
export type Wire = 'outside' | 'inside' | 'none';

export interface PortDefinition<Word extends string, S extends Settings, Short> extends Definition<Word, S, Short> {
  /** @internal */
  readonly proto?: Proto<PortType, PortDesc['port']>;
  /** `outside` by default. */
  readonly wire?: Wire;
  /** @internal True if its packets are bare NDN ones, and not Ethernet frames. */
  readonly speaksNdn?: boolean;
  /** Checks and builds, and takes nothing: see `Port`. */
  create(context: Context, id: string, desc: PortDesc, settings: ValueOf<S>): Port;
}

export interface PortKind<Input = unknown, Value = unknown> extends ObjectSyntax {
  readonly category: 'port';
  readonly wire: Wire;
  readonly speaksNdn: boolean;
  /** Never set: it only carries its type. */
  readonly input?: Input;
  owns(desc: PortDesc): boolean;
  settingsOf(desc: PortDesc, context: Context): Value;
  create(context: Context, id: string, desc: PortDesc): Port;
}

export interface PortLists {
  input?: ActionsHere;
  output?: ActionsHere;
  enabled?: boolean;
}

/** Which member of PortUpdateDesc carries the action lists of a port. */
export function updateVariant(word: string): 'cpu' | 'genetlink' | 'kernel' {
  return word === 'cpu' || word === 'genetlink' ? word : 'kernel';
}

export function definePort<
  const Word extends string,
  S extends Settings = NoSettings,
  Short extends keyof S & string = never,
>(definition: PortDefinition<Word, S, Short>): PortKind<Use<Word, InputOf<S, Short>, PortLists>, ValueOf<S>> {
  const { word, wire = 'outside', speaksNdn = false } = definition;
  const carrier = new Carrier<PortType, PortDesc['port']>(definition, PortType.OPEN);
  const owns = ({ portType, port }: PortDesc): boolean => carrier.owns(portType, port);
  const settingsOf = ({ port }: PortDesc, { environment }: Context): ValueOf<S> =>
    carrier.settingsIn(port, environment.kinds) as ValueOf<S>;
  return {
    ...kindOf('port', definition),
    wire,
    speaksNdn,
    settings: carrier.form,
    beside: { input: actions.schema, output: actions.schema, enabled: flag.schema },
    owns,
    settingsOf,
    create: (context, id, desc) => adopt(word, Port, definition.create(context, id, desc, settingsOf(desc, context))),
    read(keys) {
      const desc = { portType: carrier.type, port: keys.required(word, carrier) };
      const value = { inputs: keys.optional('input', actions), outputs: keys.optional('output', actions) };
      return {
        case: 'port',
        value: create(PortSpecSchema, {
          desc,
          update: { port: { case: updateVariant(word), value } },
          enabled: keys.optional('enabled', flag),
        }),
      };
    },
    write({ kind }, kinds) {
      if (kind.case !== 'port' || kind.value.desc === undefined || !owns(kind.value.desc)) return undefined;
      const settings = carrier.write(kind.value.desc.port, kinds);
      const lists = kind.value.update?.port.value;
      const { inputs = [], outputs = [] } = lists !== undefined && 'inputs' in lists ? lists : {};
      const beside = { input: actions.write(inputs, kinds), output: actions.write(outputs, kinds) };
      return settings === undefined ? undefined : { settings, beside };
    },
  };
}
