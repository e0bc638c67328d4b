import { counter } from '../pipeline/flow-counter';
import { actionTable } from './action';
import { bridgeTable } from './bridge';
import { exactTable } from './exact';
import { flowTable } from './flow';
import { prefixTable } from './prefix';
import { set } from './set-syntax';
import { anyLearner } from './shard-reference';
import { switchReceive, switchTable } from './switch';

export const TABLE_KINDS = [
  exactTable,
  prefixTable,
  bridgeTable,
  switchTable,
  switchReceive,
  flowTable,
  actionTable,
  set,
  counter,
  anyLearner,
] as const;
