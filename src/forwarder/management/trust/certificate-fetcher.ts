import type { Context } from '../../../core/context';
import { Data } from '../../../ndn/packet/data';
import { Interest } from '../../../ndn/packet/interest';
import type { Name } from '../../../tlv/name';
import { FaceId } from '../../faces/face-table';

const FETCH_LIFETIME_MS = 1000;
const MOST_FACES_ASKED = 3;

interface Fetch {
  readonly name: Name;
  finish(data: Uint8Array | undefined): void;
}

/** Gets the certificates that a check lacks: from those who sent what is being checked, and then by the FIB. */
export class CertificateFetcher {
  /** The faces whose packets are being checked. They are the likeliest to have the certificates. */
  private readonly callers: number[] = [];
  private readonly fetches = new Set<Fetch>();
  private closed = false;

  /** `express` sends an Interest to one face, or, given none, to wherever the FIB says. */
  constructor(
    private readonly context: Context,
    private readonly express: (interest: Uint8Array, faceId: number) => void,
  ) {}

  /** Runs the check of a packet that came by this face. */
  async onBehalfOf(faceId: number, check: () => Promise<void>): Promise<void> {
    const { callers } = this;
    callers.push(faceId);
    try {
      await check();
    } finally {
      callers.splice(callers.indexOf(faceId), 1);
    }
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

  async fetch(name: Name): Promise<Data> {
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
