import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnType, Size } from '../../packet/ndn-header';
import { type ActionKind, type Step, Verdict } from '../../pipeline/action';
import { Tlv } from '../../tlv/tlv-types';
import { isUnder, LOCALHOST } from '../tables/names/scope';
import { writeInt32 } from '../tables/pit/interest-fields';
import { spliceInterest } from './forwarding/splice-interest';
import { Dropped } from './forwarding/stage';

/** Keeps /localhost from coming in over a link, spends one hop of an Interest, and gives it a nonce if it has none. */
export const ndnAdmit: ActionKind = {
  type: ActionType.NDN_ADMIT,
  compile(_desc, { context }): Step {
    const nonce = Uint8Array.of(Tlv.Nonce, Size.Nonce, 0, 0, 0, 0);
    return (packet, run): Verdict => {
      const { bytes, ndn } = packet;
      if (ndn.type === NdnType.None) return run.drop(Dropped.WrongType);
      if (!ndn.fromLocalFace && isUnder(packet, LOCALHOST)) return run.drop('out-of-scope');
      if (ndn.type !== NdnType.Interest) return Verdict.Continue;
      if (ndn.hopLimitAt >= 0) {
        if (bytes[ndn.hopLimitAt] === 0) return run.drop('hop-limit');
        bytes[ndn.hopLimitAt]--;
      }
      if (ndn.nonceAt >= 0) return Verdict.Continue;
      writeInt32(nonce, 2, run.dry ? 0 : context.random.int32());
      return spliceInterest(packet, ndn.noncePlace, ndn.noncePlace, nonce) ? Verdict.Continue : run.drop('too-big');
    };
  },
};
