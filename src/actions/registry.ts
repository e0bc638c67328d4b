import { bridgeLearn } from './bridge-learn';
import { proceed } from './continue';
import { debug } from './debug';
import { decap } from './decap';
import { defer } from './defer';
import { drop } from './drop';
import { encap } from './encap';
import { evaluate } from './evaluate';
import { flowCounter } from './flow-counter';
import { declaredHeader } from './header';
import { lookup } from './lookup';
import { mirror } from './mirror';
import { output } from './output';
import { rate } from './rate';
import { reparse } from './reparse';
import { select } from './select';
import { swapOutput } from './swap-output';
import { transmit } from './transmit';
import { UPDATES } from './update';
import { unwrap, wrap } from './wrap';

export const ACTION_KINDS = [
  drop,
  transmit,
  output,
  proceed,
  lookup,
  ...UPDATES,
  encap,
  decap,
  wrap,
  unwrap,
  declaredHeader,
  reparse,
  flowCounter,
  rate,
  mirror,
  select,
  bridgeLearn,
  defer,
  evaluate,
  swapOutput,
  debug,
] as const;
