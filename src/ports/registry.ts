import type { PortKind } from '../pipeline/port';
import { aggregate } from './aggregate';
import { cpu } from './cpu';
import { fake } from './fake';
import { genetlink } from './genetlink';
import { kernel } from './kernel';
import { link } from './link';
import { tap } from './tap';
import { tunnel } from './tunnel';

export const PORT_KINDS: readonly PortKind[] = [aggregate, cpu, fake, genetlink, kernel, link, tap, tunnel];
