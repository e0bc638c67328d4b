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
import { defineAction } from '../kinds';
import { compileFields } from '../packet/field';
import { compileHash, slotOf } from '../packet/hash';
import type { Packet } from '../packet/packet';
import type { Step, Verdict } from '../pipeline/action';
import type { Run } from '../pipeline/run';
import { actions, choice, fields, list, message, optional, required, uint64 } from '../syntax';
import { type Form, isMapping, pairsOf } from '../syntax/form';
import { sparse } from '../syntax/keys';

/** Gives the index of a list. */
type Chooser = (packet: Packet, run: Run) => number;

const weighted = message(
  ActionListSchema,
  {
    weight: optional(uint64, 'its share', 1),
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
    lists.map((each) =>
      lists.every(({ weight }) => weight === 0n)
        ? actions.write(each.actions, kinds)
        : sparse({ weight: uint64.write(each.weight, kinds) }).set('do', actions.write(each.actions, kinds)),
    ),
};

export const select = defineAction({
  word: 'select',
  about: 'Runs one of several lists, chosen by weight.',
  proto: [ActionType.SELECT_ACTION_LIST, 'select'],
  settings: message(SelectActionListActionDescSchema, {
    hash: ['selectAlgorithm', optional(choice('hash', Algorithm), 'how the list is chosen', 'crc32')],
    fields: ['fieldIds', optional(fields, 'what is hashed')],
    from: ['actionLists', required(choices, 'the lists, each of which may be `{ weight, do }`')],
  }),
  drops: {
    'nothing-to-select': 'a select has no lists',
  },
  compile(settings, compiler): Step {
    const choose = compileChooser(settings, compiler.context.random);
    const lists = settings.actionLists.map((each, i) =>
      within(`action_lists[${i}]`, () => compiler.list(each.actions)),
    );
    // A next-hop group is empty until its first member comes, and after its last has gone.
    if (lists.length === 0) return (_, run): Verdict => run.drop('nothing-to-select');
    return (packet, run): Verdict => run.execute(lists[choose(packet, run)], packet);
  },
});

function compileChooser(
  { selectAlgorithm, fieldIds, actionLists }: SelectActionListActionDesc,
  random: Random,
): Chooser {
  const totals = runningTotals(actionLists.map(({ weight }) => Number(weight)));
  const sum = totals[totals.length - 1];
  if (selectAlgorithm === Algorithm.RANDOM) {
    within('field_ids', () => compileFields(fieldIds));
    // A dry run shows the first list that can be chosen, and leaves the stream of random numbers alone.
    return (_, run): number => firstAbove(totals, run.dry ? 0 : random.below(sum));
  }
  if (selectAlgorithm !== Algorithm.CRC16 && selectAlgorithm !== Algorithm.CRC32) {
    throw invalid(`select_algorithm ${Algorithm[selectAlgorithm] ?? selectAlgorithm} is not CRC16, CRC32 or RANDOM`);
  }
  const hash = within('field_ids', () =>
    compileHash(selectAlgorithm === Algorithm.CRC16 ? 'crc16' : 'crc32', fieldIds),
  );
  return (packet): number => firstAbove(totals, slotOf(hash(packet), sum));
}

/** If all weights are 0, each is 1. */
function runningTotals(weights: number[]): Float64Array {
  const totals = Float64Array.from(weights);
  if (weights.every((weight) => weight === 0)) totals.fill(1);
  for (let i = 1; i < totals.length; i++) totals[i] += totals[i - 1];
  return totals;
}

function firstAbove(totals: Float64Array, value: number): number {
  let low = 0;
  let high = totals.length - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (totals[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
