import type { ActionKind } from '../../pipeline/action';
import { csInsert } from './cs-insert';
import { csLookup } from './cs-lookup';
import { fibForward } from './fib-forward';
import { ndnAdmit } from './ndn-admit';
import { pitInsert } from './pit-insert';
import { pitMatch } from './pit-match';
import { pitNack } from './pit-nack';
import { pitSatisfy } from './pit-satisfy';

export const NDN_ACTION_KINDS: readonly ActionKind[] = [
  ndnAdmit,
  pitInsert,
  csLookup,
  fibForward,
  pitMatch,
  csInsert,
  pitSatisfy,
  pitNack,
];
