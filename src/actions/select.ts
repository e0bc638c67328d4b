import { create } from '@bufbuild/protobuf';
import { COLUMNS } from '../core/collections/probes';
import { invalid, within } from '../core/errors';
import type { Random } from '../core/random';
import {
  type ActionList,
  ActionListSchema,
  ActionType,
  SelectActionListActionDesc_SelectAlgorithm as Algorithm,
  type SelectActionListActionDesc,
  SelectActionListActionDescSchema,
} from '../gen/forwarding/actions_pb';
import { PacketFieldIdSchema, PacketFieldNum, type PortId } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import { compileFields } from '../packet/field';
import { compileHash, hashOfWords, isFragment } from '../packet/hash';
import type { Packet } from '../packet/packet';
import type { ActionList as CompiledList, Compiler, Step, Verdict } from '../pipeline/action';
import { scopeFor } from '../pipeline/field-scope';
import { Port } from '../pipeline/port';
import type { Run } from '../pipeline/run';
import { WeightedChoice } from '../pipeline/weighted-choice';
import { UNFORESEEN } from '../specialiser/paths/course';
import { actions, choice, fields, list, message, optional, port, required, uint32, uint64 } from '../syntax';
import { type Form, isMapping, pairsOf } from '../syntax/form';
import { sparse } from '../syntax/keys';

/** Gives the index of a list. */
type Chooser = (packet: Packet, run: Run) => number;

const MAY_REDIRECT = [ActionType.LOOKUP, ActionType.SELECT_ACTION_LIST, ActionType.EVALUATE, ActionType.OPEN];

/** What the fragments of one datagram have in common. */
const DATAGRAM_FIELDS = [PacketFieldNum.IP_ADDR_SRC, PacketFieldNum.IP_ADDR_DST, PacketFieldNum.IP_ID].map((fieldNum) =>
  create(PacketFieldIdSchema, { field: { fieldNum } }),
);

const weighted = message(
  ActionListSchema,
  {
    weight: optional(uint64, 'its share', 1),
    watch: [
      'watchPortId',
      optional(port, 'it is passed over while this port is down; by default, that of its `transmit`'),
    ],
    do: ['actions', required(actions, 'the actions')],
  },
  { short: 'do' },
);

/** Beside a list that has a weight, one without weighs 1. If none has, all weigh 0, which means the same. */
const choices: Form<ActionList[], readonly NonNullable<typeof weighted.input>[]> = {
  schema: list(weighted).schema,
  read(node, reader) {
    const lists = list(weighted).read(node, reader);
    const hasWeight = (item: unknown): boolean => isMapping(item) && pairsOf(item).some(([key]) => key === 'weight');
    return [node].flat().some(hasWeight) ? lists : lists.map((each) => ({ ...each, weight: 0n }));
  },
  write: (lists, kinds) =>
    lists.map((each) => {
      const keys = sparse({
        weight: lists.some(({ weight }) => weight !== 0n) ? uint64.write(each.weight, kinds) : undefined,
        watch: each.watchPortId && port.write(each.watchPortId, kinds),
      });
      const steps = actions.write(each.actions, kinds);
      return keys.size === 0 ? steps : keys.set('do', steps);
    }),
};

export const select = defineAction({
  word: 'select',
  about: 'Runs one of several lists, chosen by weight among those whose port is up.',
  proto: [ActionType.SELECT_ACTION_LIST, 'select'],
  settings: message(SelectActionListActionDescSchema, {
    hash: ['selectAlgorithm', optional(choice('hash', Algorithm), 'how the list is chosen', 'crc32')],
    fields: ['fieldIds', optional(fields, 'what is hashed')],
    seed: optional(uint32, 'give each tier of a network its own, or the later ones leave paths unused'),
    from: ['actionLists', required(choices, 'the lists, each of which may be `{ weight, watch, do }`')],
  }),
  drops: {
    'nothing-to-select': 'a select has no lists',
  },
  conduct: {
    flaw: ({ selectAlgorithm, fieldIds, actionLists }) =>
      selectAlgorithm !== Algorithm.RANDOM && fieldIds.length === 0 && actionLists.length > 1
        ? '`select` has nothing to hash, so all packets take one list; give `fields`, or `hash: random`'
        : undefined,
  },
  compile(settings, compiler): Step {
    const lists = settings.actionLists.map((each, i) =>
      within(`action_lists[${i}]`, () => compiler.list(each.actions)),
    );
    const choose = compileChooser(settings, lists, compiler);
    // A next-hop group is empty until its first member comes, and after its last has gone.
    if (lists.length === 0) return (_, run): Verdict => run.drop('nothing-to-select');
    return (packet, run): Verdict => run.execute(lists[choose(packet, run)], packet);
  },
});

/** The port that a list plainly sends to: that of its last `transmit`, unless a later action may choose another. */
function portOf({ actions, watchPortId }: ActionList): PortId | undefined {
  if (watchPortId !== undefined) return watchPortId;
  let chosen: PortId | undefined;
  for (const { action, actionType, onEvaluate } of actions) {
    if (action.case === 'transmit' && !onEvaluate) {
      chosen = action.value.portId;
      if (action.value.immediate) break;
    } else if (actionType === ActionType.OUTPUT && chosen !== undefined) break;
    else if (MAY_REDIRECT.includes(actionType)) chosen = undefined;
  }
  return chosen;
}

function compileChooser(
  settings: SelectActionListActionDesc,
  lists: readonly CompiledList[],
  compiler: Compiler,
): Chooser {
  const { selectAlgorithm, fieldIds, actionLists, seed } = settings;
  const unweighted = actionLists.every(({ weight }) => weight === 0n);
  const choice = new WeightedChoice(
    actionLists.map((each, i) => {
      const portId = portOf(each);
      const port = portId && within(`action_lists[${i}]`, () => compiler.resolve(portId, Port));
      return { weight: unweighted ? 1 : Number(each.weight), port };
    }),
  );
  if (selectAlgorithm === Algorithm.RANDOM) {
    within('field_ids', () => compileFields(fieldIds, scopeFor(compiler)));
    return compileRandom(choice, compiler.context.random);
  }
  if (selectAlgorithm !== Algorithm.CRC16 && selectAlgorithm !== Algorithm.CRC32) {
    throw invalid(`select_algorithm ${Algorithm[selectAlgorithm] ?? selectAlgorithm} is not CRC16, CRC32 or RANDOM`);
  }
  const crc = selectAlgorithm === Algorithm.CRC16 ? 'crc16' : 'crc32';
  const hash = within('field_ids', () => compileHash(crc, fieldIds, seed, scopeFor(compiler)));
  const hashed = compileFields(fieldIds, scopeFor(compiler));
  compiler.foresee((course) => {
    const key = course.sketch.key(hashed);
    const widths = hashed.map((field) => course.sketch.widthOf(field));
    if (lists.length === 0 || key === undefined || key.length > COLUMNS || widths.includes(undefined))
      return UNFORESEEN;
    const hashOf = hashOfWords(crc, hashed, widths as number[], seed);
    const index = course.choose(
      key,
      lists.length,
      () => choice.isSteady,
      (probes) => {
        for (let i = 0; i < probes.count; i++) probes.found[i] = choice.choose(hashOf(probes.key(i, key.length)));
      },
    );
    return index < 0 ? UNFORESEEN : course.execute(lists[index]);
  });
  return (packet): number => choice.choose(hash(packet));
}

function compileRandom(choice: WeightedChoice, random: Random): Chooser {
  const hashDatagram = compileHash('crc32', DATAGRAM_FIELDS, 1);
  return (packet, run): number => {
    if (isFragment(packet)) return choice.choose(hashDatagram(packet));
    // A dry run shows the first list that can be chosen, and leaves the stream of random numbers alone.
    const fraction = run.dry ? 0 : random.fraction();
    return choice.chooseFrom(Math.floor(fraction * choice.sum), fraction * 2 ** 32);
  };
}
