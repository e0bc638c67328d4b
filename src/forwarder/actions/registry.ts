// The stages of NDN forwarding, as actions. What each does is told in ../forwarder.ts.

import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnTableActionDescSchema } from '../../gen/forwarding/ndn_tables_pb';
import { defineAction } from '../../kinds';
import type { Compiler, Step } from '../../pipeline/action';
import { only, table } from '../../syntax';
import { Forwarder } from '../forwarder';
import { Cs } from '../tables/cs';
import { Fib } from '../tables/fib';
import { Pit } from '../tables/pit';
import { anyStage } from './stage-reference';

const itsTable = only(NdnTableActionDescSchema, 'tableId', table);
const forwarderOf = ({ context }: Compiler): Forwarder => context.services.get(Forwarder);

export const NDN_ACTION_KINDS = [
  anyStage,
  defineAction({
    word: 'ndn-admit',
    about: 'Checks scope and HopLimit, and adds a missing nonce.',
    proto: [ActionType.NDN_ADMIT],
    drops: {
      'out-of-scope': "`/localhost` came over a link, or the chosen face is outside the Interest's scope",
      'hop-limit': 'HopLimit was 0 on arrival, or is 0 and the next hop is not local',
    },
    compile(_, compiler): Step {
      const forwarder = forwarderOf(compiler);
      return (packet, run) => forwarder.admit(packet, run);
    },
  }),
  defineAction({
    word: 'pit-insert',
    about: 'Detects loops, and records the Interest in a PIT.',
    proto: [ActionType.PIT_INSERT, 'ndnTable'],
    settings: itsTable,
    drops: {
      'duplicate-nonce': 'a loop: a pending entry has seen the nonce',
      'dead-nonce': 'a loop: the nonce is in the dead nonce list',
      'pit-full': 'no room in the PIT; a Congestion Nack went back',
      'no-nonce': '`pit-insert` got an Interest with no nonce: `ndn-admit` is missing',
    },
    compile({ tableId }, compiler): Step {
      const forwarder = forwarderOf(compiler);
      const desk = forwarder.deskOf(compiler.resolve(tableId, Pit));
      return (packet, run) => forwarder.claimInterest(desk, packet, run);
    },
  }),
  defineAction({
    word: 'cs-lookup',
    about: 'Answers the Interest from a content store, if it can.',
    proto: [ActionType.CS_LOOKUP, 'ndnTable'],
    settings: itsTable,
    compile({ tableId }, compiler): Step {
      const forwarder = forwarderOf(compiler);
      const cs = compiler.resolve(tableId, Cs);
      return (packet, run) => forwarder.answerFromCache(cs, packet, run);
    },
  }),
  defineAction({
    word: 'fib-forward',
    about: 'Hands the Interest to the strategy that a FIB has for its name.',
    proto: [ActionType.FIB_FORWARD, 'ndnTable'],
    settings: itsTable,
    drops: {
      'no-route': 'no eligible next hop; a NoRoute Nack went back',
      'strategy-rejected': 'the strategy Nacked for another reason',
      'next-hop-gone': 'NextHopFaceId, or the strategy, named a face that is not there',
      'no-pit-insert': '`fib-forward` has no `pit-insert` before it',
      'too-big': 'the default HopLimit would take the Interest past 8,800 bytes',
    },
    compile({ tableId }, compiler): Step {
      const forwarder = forwarderOf(compiler);
      const fib = compiler.resolve(tableId, Fib);
      return (packet, run) => forwarder.forwardInterest(fib, packet, run);
    },
  }),
  defineAction({
    word: 'pit-match',
    about: 'Finds the Interests in a PIT that a Data satisfies.',
    proto: [ActionType.PIT_MATCH, 'ndnTable'],
    settings: itsTable,
    compile({ tableId }, compiler): Step {
      const forwarder = forwarderOf(compiler);
      const desk = forwarder.deskOf(compiler.resolve(tableId, Pit));
      return (packet, run) => forwarder.matchData(desk, packet, run);
    },
  }),
  defineAction({
    word: 'cs-insert',
    about: 'Puts the Data in a content store.',
    proto: [ActionType.CS_INSERT, 'ndnTable'],
    settings: itsTable,
    compile({ tableId }, compiler): Step {
      const forwarder = forwarderOf(compiler);
      const cs = compiler.resolve(tableId, Cs);
      return (packet, run) => forwarder.cacheData(cs, packet, run);
    },
  }),
  defineAction({
    word: 'pit-satisfy',
    about: 'Sends the Data to those in a PIT who asked.',
    proto: [ActionType.PIT_SATISFY, 'ndnTable'],
    settings: itsTable,
    drops: {
      unsolicited: 'no Interest is pending for the Data; it may still have been cached',
      'no-downstream': 'all who asked for the Data have gone or expired, or it came from the only one',
    },
    compile({ tableId }, compiler): Step {
      const forwarder = forwarderOf(compiler);
      const desk = forwarder.deskOf(compiler.resolve(tableId, Pit));
      return (packet, run) => forwarder.satisfyInterests(desk, packet, run);
    },
  }),
  defineAction({
    word: 'pit-nack',
    about: 'Hands a Nack to the strategy of its Interest in a PIT.',
    proto: [ActionType.PIT_NACK, 'ndnTable'],
    settings: itsTable,
    drops: {
      'unsolicited-nack': 'the Nack matches no out-record',
      'nack-on-shared-link': 'a Nack came over a multi-access or ad hoc link',
    },
    compile({ tableId }, compiler): Step {
      const forwarder = forwarderOf(compiler);
      const desk = forwarder.deskOf(compiler.resolve(tableId, Pit));
      return (packet, run) => forwarder.receiveNack(desk, packet, run);
    },
  }),
] as const;
