import { MessageChannel } from 'node:worker_threads';
import type { Channel } from '../../core/channel';
import type { WorkerSide } from './protocol';

/** Joins the first two threads that each have one end of a link. See `LinkBridges`. */
export class LinkMatcher {
  private readonly lonely = new Map<string, Channel<WorkerSide>[]>();

  forget(thread: Channel<WorkerSide>): void {
    for (const link of [...this.lonely.keys()]) this.update(thread, link, false);
  }

  update(thread: Channel<WorkerSide>, link: string, lonely: boolean): void {
    const before = this.lonely.get(link) ?? [];
    const after = lonely ? [...before, thread] : before.filter((other) => other !== thread);
    if (after.length > 0) this.lonely.set(link, after);
    else this.lonely.delete(link);
    if (before[0] === after[0] && before[1] === after[1]) return;
    for (const end of before.slice(0, 2)) end.tell('unbridge', link);
    if (after.length < 2) return;
    const { port1, port2 } = new MessageChannel();
    const inFlight = new Int32Array(new SharedArrayBuffer(8));
    after[0].tell('bridge', link, port1, inFlight, 0);
    after[1].tell('bridge', link, port2, inFlight, 1);
  }
}
