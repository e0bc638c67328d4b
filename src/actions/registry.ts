import type { ActionKind } from '../pipeline/action';
import { bridgeLearn } from './bridge-learn';
import { debug } from './debug';
import { decap } from './decap';
import { drop } from './drop';
import { encap } from './encap';
import { evaluate } from './evaluate';
import { flowCounter } from './flow-counter';
import { lookup } from './lookup';
import { mirror } from './mirror';
import { output } from './output';
import { rate } from './rate';
import { reparse } from './reparse';
import { select } from './select';
import { swapOutput } from './swap-output';
import { transmit } from './transmit';
import { update } from './update';

/** The actions of Lucius. CONTINUE is not among them, since it compiles to nothing. */
export const ACTION_KINDS: readonly ActionKind[] = [
  bridgeLearn,
  debug,
  decap,
  drop,
  encap,
  evaluate,
  flowCounter,
  lookup,
  mirror,
  output,
  rate,
  reparse,
  select,
  swapOutput,
  transmit,
  update,
];
