import type { MessagePort } from 'node:worker_threads';
import type { LinkEnd, LinkMembership, MemoryLinks } from '../../pipeline/memory-links';
import { standalone } from './protocol';

const MOST_IN_FLIGHT = 4096;

/** Stands at one end of a link for the port that is in another thread. */
class Bridge implements LinkEnd {
  private membership: LinkMembership | undefined = undefined;
  private outgoing: Uint8Array[] = [];

  constructor(
    private readonly port: MessagePort,
    private readonly inFlight: Int32Array,
    private readonly side: number,
  ) {}

  join(links: MemoryLinks, name: string): void {
    this.membership = links.join(name, this);
    this.port.on('message', (frames: Uint8Array[]) => {
      Atomics.sub(this.inFlight, 1 - this.side, frames.length);
      for (const frame of frames) this.membership?.send(frame);
    });
  }

  get full(): boolean {
    return Atomics.load(this.inFlight, this.side) >= MOST_IN_FLIGHT;
  }

  receive(frame: Uint8Array): void {
    Atomics.add(this.inFlight, this.side, 1);
    if (this.outgoing.push(standalone(frame)) > 1) return;
    queueMicrotask(() => {
      this.port.postMessage(this.outgoing);
      this.outgoing = [];
    });
  }

  close(): void {
    this.membership?.leave();
    this.port.close();
  }
}

/** The half, in a forwarding thread, of links whose ends are in two threads. `LinkMatcher` is the other. */
export class LinkBridges {
  private readonly bridges = new Map<string, Bridge>();
  private readonly lonely = new Set<string>();

  constructor(
    private readonly links: MemoryLinks,
    report: (link: string, lonely: boolean) => void,
  ) {
    links.onChange = (name, ends): void => {
      const lonely = ends.filter((end) => !(end instanceof Bridge)).length === 1;
      if (lonely === this.lonely.has(name)) return;
      if (lonely) this.lonely.add(name);
      else {
        this.lonely.delete(name);
        this.close(name);
      }
      report(name, lonely);
    };
  }

  open(name: string, port: MessagePort, inFlight: Int32Array, side: number): void {
    this.close(name);
    const bridge = new Bridge(port, inFlight, side);
    this.bridges.set(name, bridge);
    if (this.lonely.has(name)) bridge.join(this.links, name);
  }

  close(name: string): void {
    const bridge = this.bridges.get(name);
    this.bridges.delete(name);
    bridge?.close();
  }
}
