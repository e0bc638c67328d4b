import type { FwdObject, ObjectClass } from '../../../core/object';
import type { ActionDesc } from '../../../gen/forwarding/actions_pb';
import { type Compiler, member } from '../../../pipeline/action';

/** Drop reasons that more than one stage gives. */
export const enum Dropped {
  WrongType = 'wrong-packet-type',
  NotFromFace = 'not-from-face',
  Reentered = 'pit-reentered',
}

/** Holds the table that an action names. */
export function tableOf<T extends FwdObject>(desc: ActionDesc, compiler: Compiler, expected: ObjectClass<T>): T {
  return compiler.resolve(member(desc.action, 'ndnTable').tableId, expected);
}
