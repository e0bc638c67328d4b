import type { Timer } from '../../../core/clock';
import { messageOf } from '../../../core/errors';
import { PacketHeaderId } from '../../../gen/forwarding/common_pb';
import { Data } from '../../../ndn/packet/data';
import { Interest } from '../../../ndn/packet/interest';
import { digestSigner, type Signer } from '../../../ndn/packet/signer';
import { Packet } from '../../../packet/packet';
import { Name } from '../../../tlv/name';
import { ControlParameters, ControlResponse } from '../../../tlv/nfd-control';
import type { Face } from '../../faces/face';
import { Replies } from '../../forwarding/replies';

const RIB_MODULE = Name.from('/localhop/nfd/rib');
const LIFETIME_MS = 4000;
const OK = 200;

function refusalIn(reply: Uint8Array): string | undefined {
  try {
    const { status, text } = ControlResponse.parse(Data.decode(reply).content);
    return status === OK ? undefined : `${status} ${text}`;
  } catch (error) {
    return messageOf(error);
  }
}

/** Sends RIB commands to the forwarder at the far end of a face. */
export class UpstreamCommands {
  private lastTime = 0;

  constructor(
    private readonly face: Face,
    private readonly owner: { readonly signer: Signer | undefined },
  ) {}

  /** `done` is called later, with what went wrong if anything did. Returns a function that stops waiting. */
  send(verb: string, parameters: ControlParameters, done: (failure: string | undefined) => void): () => void {
    const { face } = this;
    const { context } = face;
    let interest: Interest;
    try {
      interest = this.make(verb, parameters);
    } catch (error) {
      const failing = context.after(0, () => done(messageOf(error)));
      return (): void => failing.cancel();
    }
    const finishAfter = (delayMs: number, failure: string | undefined): Timer =>
      context.after(delayMs, () => {
        forget();
        done(failure);
      });
    let timer = finishAfter(LIFETIME_MS, 'no reply');
    const forget = context.services.get(Replies).await(face, interest.name, (reply) => {
      timer.cancel();
      timer = finishAfter(0, refusalIn(reply));
    });
    const packet = new Packet();
    packet.parse(interest.bytes, 0, interest.bytes.length, PacketHeaderId.NDN);
    context.batch.run(() => face.output(packet));
    return (): void => {
      forget();
      timer.cancel();
    };
  }

  private make(verb: string, parameters: ControlParameters): Interest {
    const { clock, random } = this.face.context;
    // NFD refuses a command that is not later than the one before.
    this.lastTime = Math.max(this.lastTime + 1, clock.wallTime());
    return Interest.make(RIB_MODULE.append(verb, ControlParameters.encode(parameters)), {
      nonce: random.int32() >>> 0,
      lifetimeMs: LIFETIME_MS,
      signer: this.owner.signer ?? digestSigner,
      signatureInfo: { nonce: new Uint8Array(8).map(() => random.below(256)), time: this.lastTime },
    });
  }
}
