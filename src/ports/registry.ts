import { anyPort } from '../pipeline/port-reference';
import { aggregate } from './aggregate';
import { cpu } from './cpu';
import { fake } from './fake';
import { genetlink } from './genetlink';
import { kernel } from './kernel';
import { link } from './link';
import { memif } from './memif/memif';
import { tap } from './tap';
import { tunnel } from './tunnel';
import { anyWire } from './wire-reference';

export const PORT_KINDS = [
  anyPort,
  anyWire,
  kernel,
  tap,
  fake,
  link,
  tunnel,
  memif,
  cpu,
  genetlink,
  aggregate,
] as const;
