// The stages of NDN forwarding, as actions. What each does is told in ../forwarder.ts.
import type { FwdObject, ObjectClass } from '../../core/object';
import { type ActionDesc, ActionType } from '../../gen/forwarding/actions_pb';
import { type ActionKind, type Compiler, member, type Step } from '../../pipeline/action';
import { Forwarder } from '../forwarder';
import { Cs } from '../tables/cs';
import { Fib } from '../tables/fib';
import { Pit } from '../tables/pit';

type TableOf = <T extends FwdObject>(expected: ObjectClass<T>) => T;

function stage(type: ActionType, stepOf: (forwarder: Forwarder, table: TableOf) => Step): ActionKind {
  return {
    type,
    compile: (desc: ActionDesc, compiler: Compiler): Step =>
      stepOf(compiler.context.services.get(Forwarder), (expected) =>
        compiler.resolve(member(desc.action, 'ndnTable').tableId, expected),
      ),
  };
}

export const NDN_ACTION_KINDS: readonly ActionKind[] = [
  stage(ActionType.NDN_ADMIT, (forwarder) => (packet, run) => forwarder.admit(packet, run)),
  stage(ActionType.PIT_INSERT, (forwarder, table) => {
    const desk = forwarder.deskOf(table(Pit));
    return (packet, run) => forwarder.claimInterest(desk, packet, run);
  }),
  stage(ActionType.CS_LOOKUP, (forwarder, table) => {
    const cs = table(Cs);
    return (packet, run) => forwarder.answerFromCache(cs, packet, run);
  }),
  stage(ActionType.FIB_FORWARD, (forwarder, table) => {
    const fib = table(Fib);
    return (packet, run) => forwarder.forwardInterest(fib, packet, run);
  }),
  stage(ActionType.PIT_MATCH, (forwarder, table) => {
    const desk = forwarder.deskOf(table(Pit));
    return (packet, run) => forwarder.matchData(desk, packet, run);
  }),
  stage(ActionType.CS_INSERT, (forwarder, table) => {
    const cs = table(Cs);
    return (packet, run) => forwarder.cacheData(cs, packet, run);
  }),
  stage(ActionType.PIT_SATISFY, (forwarder, table) => {
    const desk = forwarder.deskOf(table(Pit));
    return (packet, run) => forwarder.satisfyInterests(desk, packet, run);
  }),
  stage(ActionType.PIT_NACK, (forwarder, table) => {
    const desk = forwarder.deskOf(table(Pit));
    return (packet, run) => forwarder.receiveNack(desk, packet, run);
  }),
];
