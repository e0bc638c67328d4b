import type { Clock } from '../../core/clock';
import { invalidArgument, NdnError } from '../../tlv/errors';
import { LpPacket } from '../../tlv/lp-packet';
import type { Name } from '../../tlv/name';
import type { NackReason } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';
import type { Interest } from '../packet/interest';

/** Answers an Interest by returning Data, or through `request`. Returning nothing sends nothing. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler that only calls `reply` has no return statement.
export type HandlerResult = Data | undefined | void;
export type InterestHandler = (interest: Interest, request: Request) => HandlerResult | Promise<HandlerResult>;

/** The right to answer one Interest, once, until its lifetime ends. */
export class Request {
  /** When the Interest expires, on the scale of the engine's `clock.now()`. */
  readonly deadline: number;
  readonly pitToken: Uint8Array | undefined;
  /** Set when the face has local fields on. */
  readonly incomingFaceId: number | undefined;
  private answered = false;

  /** @internal */
  constructor(
    private readonly interest: Interest,
    link: LpPacket,
    private readonly clock: Clock,
    private readonly send: (frame: Uint8Array) => boolean,
  ) {
    this.deadline = clock.now() + interest.lifetimeMs;
    this.pitToken = link.pitToken;
    this.incomingFaceId = link.incomingFaceId;
  }

  /** Sends nothing and returns false after the deadline, an earlier answer, or the loss of the connection. */
  reply(data: Data): boolean {
    if (!this.interest.matches(data)) throw invalidArgument(`Data ${data.name} does not answer ${this.interest.name}`);
    const { pitToken } = this;
    return this.answer(pitToken ? LpPacket.encode({ pitToken, fragment: data.bytes }) : data.bytes);
  }

  /** As `reply`, with a Nack. */
  nack(reason: NackReason): boolean {
    return this.answer(LpPacket.encode({ pitToken: this.pitToken, nack: { reason }, fragment: this.interest.bytes }));
  }

  private answer(frame: Uint8Array): boolean {
    if (this.answered || this.clock.now() > this.deadline) return false;
    this.answered = true;
    return this.send(frame);
  }
}

/** Handlers by prefix. The longest match takes an Interest. */
export class Handlers {
  private readonly byPrefix = new Map<string, InterestHandler>();

  attach(prefix: Name, handler: InterestHandler): void {
    if (this.byPrefix.has(prefix.key)) throw new NdnError('ALREADY_EXISTS', `${prefix} already has a handler`);
    this.byPrefix.set(prefix.key, handler);
  }

  detach(prefix: Name): void {
    if (!this.byPrefix.delete(prefix.key)) throw new NdnError('NOT_FOUND', `${prefix} has no handler`);
  }

  find(name: Name): InterestHandler | undefined {
    const { key } = name;
    for (let count = name.length; count >= 0; count--) {
      const handler = this.byPrefix.get(key.slice(0, name.prefixSize(count)));
      if (handler) return handler;
    }
    return undefined;
  }
}
