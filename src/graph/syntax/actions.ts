// An action is a word, such as `drop`, or a mapping of one word to its argument, such as `lookup: routes`.
import { create } from '@bufbuild/protobuf';
import { invalid, quote } from '../../core/errors';
import * as pb from '../../gen/forwarding/actions_pb';
import { type ActionDesc, ActionType as Type } from '../../gen/forwarding/actions_pb';
import { FlowCounterIdSchema } from '../../gen/forwarding/common_pb';
import { NdnReceiveActionDescSchema } from '../../gen/forwarding/ndn_faces_pb';
import { NdnTableActionDescSchema } from '../../gen/forwarding/ndn_tables_pb';
import { unknownWord } from '../../text/suggest';
import { choice, definition, flag, list, oneOrMany, reference, uint, uint64, wordsOf } from './basics';
import { type Data, type Form, isMapping, pairsOf, type Reader, type Schema } from './form';
import { mappingSchema, message, only, sparse } from './message';
import { bytes, fields, header, port, portAction, table } from './packets';
import { UPDATES } from './updates';

/** A list of actions. One action may stand without its brackets. */
export const actions: Form<ActionDesc[]> = {
  read: (node, reader) => reader.items(node, (item) => readAction(item, reader)).flat(),
  write: (descs) => descs.map(writeAction),
  schema: definition('actions'),
};

const BARE: ReadonlyMap<string, Type> = new Map([
  ['drop', Type.DROP],
  ['continue', Type.CONTINUE],
  ['output', Type.OUTPUT],
  ['evaluate', Type.EVALUATE],
  ['debug', Type.DEBUG],
  ['swap-output', Type.SWAP_OUTPUT_INTERNAL_EXTERNAL],
  ['ndn-admit', Type.NDN_ADMIT],
]);
const DEFER = 'defer';

/** An action that has an argument. */
interface Verb {
  read(node: unknown, reader: Reader): ActionDesc[];
  /** Undefined if `desc` is another action. */
  write(desc: ActionDesc): Data | undefined;
  readonly schema: Schema;
}

type Member = Exclude<ActionDesc['action'], { case: undefined }>;

const descOf = (actionType: Type, action?: Member): ActionDesc => create(pb.ActionDescSchema, { actionType, action });

function verb<C extends Member['case']>(type: Type, name: C, form: Form<Extract<Member, { case: C }>['value']>): Verb {
  return {
    read: (node, reader) => [descOf(type, { case: name, value: form.read(node, reader) } as Member)],
    write: ({ actionType, action }) =>
      actionType === type && action.case === name ? form.write(action.value as never) : undefined,
    schema: form.schema,
  };
}

const updates = Object.entries(UPDATES).map(([word, form]): [string, Verb] => [
  word,
  {
    read: (node, reader) => form.read(node, reader).map((value) => descOf(Type.UPDATE, { case: 'update', value })),
    write: ({ actionType, action }) =>
      actionType === Type.UPDATE && action.case === 'update' && action.value.type === form.type
        ? form.write(action.value)
        : undefined,
    schema: form.schema,
  },
]);

const transmit = message(
  pb.TransmitActionDescSchema,
  { port: ['portId', port], immediate: ['immediate', flag] },
  { short: 'port', required: ['port'] },
);

const rate = message(
  pb.RateActionDescSchema,
  { bytesPerSecond: ['rateBps', uint(31)], burst: ['burstBytes', uint(31)] },
  { required: ['bytesPerSecond', 'burst'] },
);

const mirror = message(
  pb.MirrorActionDescSchema,
  { port: ['portId', port], as: ['portAction', portAction], keep: ['fieldIds', fields], do: ['actions', actions] },
  { short: 'port', defaults: { as: 'output' } },
);

const reparse = message(
  pb.ReparseActionDescSchema,
  { header: ['headerId', header], keep: ['fieldIds', fields], prepend: ['prepend', bytes] },
  { short: 'header', required: ['header'] },
);

const weighted = message(
  pb.ActionListSchema,
  { weight: ['weight', uint64], do: ['actions', actions] },
  { short: 'do', required: ['do'], defaults: { weight: 1 } },
);

/** Beside a list that has a weight, one without weighs 1. If none has, all weigh 0, which means the same. */
const choices: Form<pb.ActionList[]> = {
  ...list(weighted),
  read(node, reader) {
    const lists = list(weighted).read(node, reader);
    const hasWeight = (item: unknown): boolean => isMapping(item) && pairsOf(item).some(([key]) => key === 'weight');
    return [node].flat().some(hasWeight) ? lists : lists.map((each) => ({ ...each, weight: 0n }));
  },
  write: (lists) =>
    lists.map((each) =>
      lists.every(({ weight }) => weight === 0n)
        ? actions.write(each.actions)
        : sparse({ weight: uint64.write(each.weight) }).set('do', actions.write(each.actions)),
    ),
};

const select = message(
  pb.SelectActionListActionDescSchema,
  {
    hash: ['selectAlgorithm', choice('hash', wordsOf(pb.SelectActionListActionDesc_SelectAlgorithmSchema))],
    fields: ['fieldIds', fields],
    from: ['actionLists', choices],
  },
  { required: ['from'], defaults: { hash: 'crc32' } },
);

const ndnTable = only(NdnTableActionDescSchema, 'tableId', table);
const counter = only(pb.FlowCounterActionDescSchema, 'counterId', reference(FlowCounterIdSchema));

const VERBS: ReadonlyMap<string, Verb> = new Map([
  ['transmit', verb(Type.TRANSMIT, 'transmit', transmit)],
  ['lookup', verb(Type.LOOKUP, 'lookup', only(pb.LookupActionDescSchema, 'tableId', table))],
  ...updates,
  ['encap', verb(Type.ENCAP, 'encap', only(pb.EncapActionDescSchema, 'headerId', header))],
  ['decap', verb(Type.DECAP, 'decap', only(pb.DecapActionDescSchema, 'headerId', header))],
  ['reparse', verb(Type.REPARSE, 'reparse', reparse)],
  ['count', verb(Type.FLOW_COUNTER, 'flow', counter)],
  ['rate', verb(Type.RATE, 'rate', rate)],
  ['mirror', verb(Type.MIRROR, 'mirror', mirror)],
  ['select', verb(Type.SELECT_ACTION_LIST, 'select', select)],
  ['learn', verb(Type.BRIDGE_LEARN, 'bridge', only(pb.BridgeLearnActionDescSchema, 'tableId', table))],
  ['pit-insert', verb(Type.PIT_INSERT, 'ndnTable', ndnTable)],
  ['cs-lookup', verb(Type.CS_LOOKUP, 'ndnTable', ndnTable)],
  ['fib-forward', verb(Type.FIB_FORWARD, 'ndnTable', ndnTable)],
  ['pit-match', verb(Type.PIT_MATCH, 'ndnTable', ndnTable)],
  ['cs-insert', verb(Type.CS_INSERT, 'ndnTable', ndnTable)],
  ['pit-satisfy', verb(Type.PIT_SATISFY, 'ndnTable', ndnTable)],
  ['pit-nack', verb(Type.PIT_NACK, 'ndnTable', ndnTable)],
  ['ndn-receive', verb(Type.NDN_RECEIVE, 'ndnReceive', only(NdnReceiveActionDescSchema, 'portId', port))],
]);

export const ACTION_WORDS: readonly string[] = [...BARE.keys(), ...VERBS.keys(), DEFER];

function readWord(word: string, argument: unknown, reader: Reader): ActionDesc[] {
  const bare = BARE.get(word);
  if (bare !== undefined && argument !== null) throw invalid(`${word} takes no argument`);
  if (bare !== undefined) return [descOf(bare)];
  if (!ACTION_WORDS.includes(word)) throw unknownWord('action', word, ACTION_WORDS);
  if (argument === null) throw invalid(`${word} needs an argument, as in "${word}: ..."`);
  const known = VERBS.get(word);
  if (known !== undefined) return known.read(argument, reader);
  return actions.read(argument, reader).map((desc) => Object.assign(desc, { onEvaluate: true }));
}

function readAction(node: unknown, reader: Reader): ActionDesc[] {
  const marked = (word: string, argument: unknown): ActionDesc[] =>
    readWord(word, argument, reader).map((desc) => reader.mark(desc));
  if (!isMapping(node)) return marked(reader.text(node, 'an action').trim(), null);
  const words = pairsOf(node).map(([word]) => quote(word));
  if (words.length === 1) return reader.pairs(node, marked)[0];
  const found = words.length === 0 ? 'none' : words.slice(0, 3).join(' and ');
  throw invalid(`an action has one word, but this has ${found}; give each action its own item of the list`);
}

export function writeAction(desc: ActionDesc): Data {
  if (desc.onEvaluate) return new Map([[DEFER, writeAction({ ...desc, onEvaluate: false })]]);
  for (const [word, type] of BARE) if (type === desc.actionType) return word;
  for (const [word, form] of VERBS) {
    const argument = form.write(desc);
    if (argument !== undefined) return new Map([[word, argument]]);
  }
  return `invalid-action-${desc.actionType}`;
}

/** The schemas that others refer to. */
export function actionDefinitions(): Record<string, Schema> {
  const verbs = Object.fromEntries([...VERBS].map(([word, { schema }]) => [word, schema]));
  const withArgument = { ...mappingSchema({ ...verbs, [DEFER]: actions.schema }), minProperties: 1, maxProperties: 1 };
  return {
    action: { anyOf: [{ enum: [...BARE.keys()] }, { ...withArgument, type: 'object' }] },
    actions: oneOrMany(definition('action')),
  };
}
