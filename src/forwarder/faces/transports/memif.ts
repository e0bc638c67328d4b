import type { Context } from '../../../core/context';
import type { FwdObject } from '../../../core/object';
import type { Transaction } from '../../../core/transaction';
import { MemifEndpoint } from '../../../ports/memif/endpoint';
import { MEMIF_SETTINGS } from '../../../ports/memif/settings';
import { mapping } from '../../../syntax';
import { Reader } from '../../../syntax/form';
import type { QueueSource } from '../../../sys/queues';
import { Size } from '../link/lp';
import { Transport, type TransportUser } from './transport';

/** One NDN frame in each memif buffer, with no Ethernet header. The face is up while it has a peer. */
export class MemifTransport extends Transport {
  override outgoing: Uint8Array = new Uint8Array(Size.Packet);
  private readonly endpoint: MemifEndpoint;

  /** `words` are the settings of a memif port, as the URI gives them. */
  constructor(context: Context, words: Readonly<Record<string, string>>) {
    super();
    const settings = mapping(MEMIF_SETTINGS).read(words, new Reader(context.environment.kinds));
    this.endpoint = new MemifEndpoint(context, settings);
    // Not the URI as given, since anybody may list the faces, and it may hold the secret.
    this.remoteUri = this.localUri = `memif://${settings.socket}?role=${settings.role}&id=${settings.id}`;
  }

  override get up(): boolean {
    return this.endpoint.link !== undefined;
  }

  override get fault(): string | undefined {
    return this.up ? undefined : this.endpoint.cause;
  }

  /** Not every peer takes a chain of buffers, and all take fragments. */
  override get mtu(): number {
    return Math.min(this.endpoint.settings.bufferSize, Size.Packet);
  }

  override get adjustableMtu(): boolean {
    return true;
  }

  override get queuedBytes(): number {
    return this.endpoint.link?.backlog ?? 0;
  }

  override get queues(): QueueSource | undefined {
    return this.endpoint.link?.queues;
  }

  override open(): void {
    this.endpoint.open();
  }

  override claim(face: FwdObject, tx: Transaction): void {
    this.endpoint.claim(face, tx);
  }

  override start(user: TransportUser): void {
    super.start(user);
    this.endpoint.start({
      receiveBurst({ bytes, starts, ends, count }): void {
        for (let i = 0; i < count; i++) user.receiveFrame(bytes, starts[i], ends[i], 0);
      },
      lost: (reason, count) => user.framesLost(reason, count),
      linkChanged: () => user.linkChanged(),
    });
  }

  reserve(): number {
    return 0;
  }

  override commit(start: number, end: number): string | undefined {
    return this.endpoint.link?.send(this.outgoing, start, end) ? undefined : 'queue-full';
  }

  override close(): void {
    super.close();
    this.endpoint.close();
  }
}
