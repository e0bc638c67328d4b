import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { messageOf } from '../../core/errors';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { Data } from '../../ndn/packet/data';
import { Interest } from '../../ndn/packet/interest';
import { digestSigner, type Signer } from '../../ndn/packet/signer';
import { Packet } from '../../packet/packet';
import type { Name } from '../../tlv/name';
import { ControlParameters, ControlResponse } from '../../tlv/nfd-control';
import type { Face } from '../faces/face';
import { Replies } from '../forwarding/replies';

/** NLSR answers 204 to what it has already. */
const FIRST_FAILURE_STATUS = 300;

function refusalIn(reply: Uint8Array): string | undefined {
  try {
    const { status, text } = ControlResponse.parse(Data.decode(reply).content);
    return status < FIRST_FAILURE_STATUS ? undefined : `${status} ${text}`;
  } catch (error) {
    return messageOf(error);
  }
}

export interface RibCommand {
  readonly verb: 'register' | 'unregister';
  readonly parameters: ControlParameters;
  readonly signer: Signer | undefined;
}

/** Sends RIB commands straight to a face: that of another forwarder, or of a routing daemon. */
export class RibCommands {
  private lastTime = 0;

  /** `prefix` is where the other side takes commands, such as /localhop/nfd. */
  constructor(
    private readonly prefix: Name,
    private readonly timeoutMs: number,
  ) {}

  /** `done` is called later, with what went wrong if anything did. Returns a function that stops waiting. */
  send(face: Face, command: RibCommand, done: (failure: string | undefined) => void): () => void {
    const { context } = face;
    let interest: Interest;
    try {
      interest = this.make(command, context);
    } catch (error) {
      const failing = context.after(0, () => done(messageOf(error)));
      return (): void => failing.cancel();
    }
    const finishAfter = (delayMs: number, failure: string | undefined): Timer =>
      context.after(delayMs, () => {
        forget();
        done(failure);
      });
    let timer = finishAfter(this.timeoutMs, 'no reply');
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

  private make({ verb, parameters, signer = digestSigner }: RibCommand, { clock, random }: Context): Interest {
    // NFD refuses a command that is not later than the one before.
    this.lastTime = Math.max(this.lastTime + 1, clock.wallTime());
    return Interest.make(this.prefix.append('rib', verb, ControlParameters.encode(parameters)), {
      nonce: random.int32() >>> 0,
      lifetimeMs: this.timeoutMs,
      signer,
      signatureInfo: { nonce: new Uint8Array(8).map(() => random.below(256)), time: this.lastTime },
    });
  }
}
