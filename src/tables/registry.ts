import { counter } from '../pipeline/flow-counter';
import { actionTable } from './action';
import { bridgeTable } from './bridge';
import { exactTable } from './exact';
import { flowTable } from './flow';
import { prefixTable } from './prefix';
import { set } from './set-syntax';

export const TABLE_KINDS = [exactTable, prefixTable, bridgeTable, flowTable, actionTable, set, counter] as const;
