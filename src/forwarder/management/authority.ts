import type { Context } from '../../core/context';
import { invalid, messageOf } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import { Data } from '../../ndn/packet/data';
import { Interest } from '../../ndn/packet/interest';
import { Certificate } from '../../ndn/security/certificate';
import { CommandSchema, ReplayGuard, readCommand } from '../../ndn/security/signed-command';
import { Validator } from '../../ndn/security/validator';
import type { Name } from '../../tlv/name';
import { FaceId } from '../faces/face-table';
import { Refusal, Status } from './module';
import type { Request } from './request';

const FETCH_LIFETIME_MS = 1000;
const MOST_FACES_ASKED = 3;
const LONGEST_REASON = 400;

interface Fetch {
  readonly name: Name;
  finish(data: Uint8Array | undefined): void;
}

function decodeAnchors(bytes: Uint8Array, index: number): Certificate[] {
  try {
    return Certificate.decodeAll(bytes);
  } catch (error) {
    throw invalid(`trust_anchors[${index}]: ${messageOf(error)}`);
  }
}

/** Decides on what remote faces send: it must be signed by a key whose certificates lead to a trust anchor. */
export class RemoteAuthority {
  validator: Validator | undefined = undefined;
  private readonly replays: ReplayGuard;
  /** The faces whose packets are being checked. They are the likeliest to have the certificates. */
  private readonly callers: number[] = [];
  private readonly fetches = new Set<Fetch>();
  private closed = false;

  /** `express` sends an Interest to one face, or, given none, to wherever the FIB says. */
  constructor(
    private readonly context: Context,
    private readonly express: (interest: Uint8Array, faceId: number) => void,
  ) {
    this.replays = new ReplayGuard(context.clock);
  }

  get enabled(): boolean {
    return this.validator !== undefined;
  }

  configure(trustAnchors: readonly Uint8Array[], tx: Transaction): void {
    const anchors = trustAnchors.flatMap(decodeAnchors);
    const options = { anchors, schema: new CommandSchema(), clock: this.context.clock, fetch: this.fetch.bind(this) };
    tx.assign<RemoteAuthority, 'validator'>(this, 'validator', anchors.length > 0 ? new Validator(options) : undefined);
  }

  checkCommand({ bytes, faceId }: Request): Promise<void> {
    return this.check(faceId, async (validator) => {
      const command = readCommand(Interest.decode(bytes));
      await validator.validate(command);
      this.replays.check(command);
    });
  }

  checkData(data: Data, faceId: number): Promise<void> {
    return this.check(faceId, (validator) => validator.validate(data));
  }

  /** Takes the Data for a fetch or, without `data`, its Nack. Returns the drop reason if no fetch waits for it. */
  takeReply(name: Name, data: Uint8Array | undefined): string | undefined {
    const answered = [...this.fetches].filter((fetch) => fetch.name.isPrefixOf(name));
    for (const fetch of answered) fetch.finish(data);
    return answered.length > 0 ? undefined : 'not-management';
  }

  cleanup(): void {
    this.closed = true;
    for (const fetch of this.fetches) fetch.finish(undefined);
  }

  private async check(faceId: number, validate: (validator: Validator) => Promise<void>): Promise<void> {
    const { validator, callers } = this;
    if (validator === undefined) throw new Refusal(Status.Unauthorized, 'there is no trust anchor');
    callers.push(faceId);
    try {
      await validate(validator);
    } catch (error) {
      throw new Refusal(Status.Unauthorized, messageOf(error).slice(-LONGEST_REASON));
    } finally {
      callers.splice(callers.indexOf(faceId), 1);
    }
  }

  private async fetch(name: Name): Promise<Data> {
    const newestCallers = [...new Set(this.callers.toReversed())].slice(0, MOST_FACES_ASKED);
    for (const faceId of [...newestCallers, FaceId.None]) {
      const bytes = this.closed ? undefined : await this.ask(name, faceId);
      if (bytes !== undefined) return Data.decode(bytes);
    }
    throw new Error('nobody answered');
  }

  private ask(name: Name, faceId: number): Promise<Uint8Array | undefined> {
    const { context, fetches } = this;
    const nonce = context.random.int32() >>> 0;
    const interest = Interest.make(name, { canBePrefix: true, nonce, lifetimeMs: FETCH_LIFETIME_MS });
    return new Promise((resolve) => {
      const timer = context.after(FETCH_LIFETIME_MS, () => fetch.finish(undefined));
      const fetch: Fetch = {
        name,
        finish(data): void {
          timer.cancel();
          fetches.delete(fetch);
          resolve(data);
        },
      };
      fetches.add(fetch);
      this.express(interest.bytes, faceId);
    });
  }
}
