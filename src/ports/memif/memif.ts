import type { Context } from '../../core/context';
import type { Transaction } from '../../core/transaction';
import type { PortDesc } from '../../gen/forwarding/ports_pb';
import { definePort } from '../../kinds';
import { MemifLimit } from '../../sys/memif';
import type { QueueSource } from '../../sys/queues';
import { FramePort } from '../frame-port';
import { MemifEndpoint } from './endpoint';
import { MEMIF_SETTINGS, type MemifSettings } from './settings';

/** Ethernet frames through memory that is shared with another process. It is up while it has a peer. */
class MemifPort extends FramePort {
  private readonly endpoint: MemifEndpoint;

  constructor(context: Context, id: string, desc: PortDesc, settings: MemifSettings) {
    super(context, id, desc);
    this.endpoint = new MemifEndpoint(context, settings);
  }

  override get up(): boolean {
    return this.endpoint.link !== undefined && super.up;
  }

  override get queues(): QueueSource | undefined {
    return this.endpoint.link?.queues;
  }

  override open(): void {
    this.endpoint.open();
  }

  override configure(desc: PortDesc, tx: Transaction): void {
    super.configure(desc, tx);
    this.endpoint.claim(this, tx);
  }

  override start(): void {
    this.endpoint.start({
      receiveBurst: (burst) => this.receiveBurst(burst),
      lost: (reason, count) => this.countLost(reason, count),
      linkChanged: () => this.announce(),
    });
  }

  override details(): Record<string, string> {
    const { settings, link, cause } = this.endpoint;
    const state: Record<string, string> = link === undefined ? { no_peer: cause } : { peer: link.peerName };
    return { ...super.details(), socket: settings.socket, role: settings.role, ...state };
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number): string | undefined {
    if (end - start > MemifLimit.FrameBytes) return 'too-big';
    return this.endpoint.link?.send(bytes, start, end) ? undefined : 'queue-full';
  }

  protected override close(): void {
    this.endpoint.close();
  }
}

export const memif = definePort({
  word: 'memif',
  about: 'Shared memory to another process, as VPP and DPDK speak it.',
  short: 'socket',
  settings: MEMIF_SETTINGS,
  create: (context, id, desc, settings) => new MemifPort(context, id, desc, settings),
});
