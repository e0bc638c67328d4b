import type { EncapActionDesc } from '../gen/forwarding/actions_pb';
import { DECLARED_BY_ID } from '../packet/reshape';
import type { Compiler } from '../pipeline/action';
import type { HeaderSlot } from '../pipeline/declared-headers';
import { headerSlot } from '../pipeline/field-scope';

/** Undefined if the action names one of the headers of Lucius. */
export function slotOfDeclared(
  { headerId, declared }: Pick<EncapActionDesc, 'headerId' | 'declared'>,
  compiler: Compiler,
): HeaderSlot | undefined {
  if (declared !== undefined) return headerSlot(declared.id, compiler);
  const header = DECLARED_BY_ID[headerId];
  return header && { header };
}
