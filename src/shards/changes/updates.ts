import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Door } from '../../core/batch';
import type { Update } from '../protocol';
import type { Gate } from './gate';

export interface Copy {
  /** False if it could not. */
  apply(update: Update): boolean;
  /** It is out of date for good, and must run no more packets. */
  retire(): void;
}

/** The door of each batch in a shard other than the first: inside, the copy has every change that the first has made. */
export class Updates implements Door {
  private applied = 0;
  private retired = false;

  /** Nothing else comes by `port`, so no request can run packets between two updates. */
  constructor(
    private readonly gate: Gate,
    private readonly port: MessagePort,
    private readonly copy: Copy,
  ) {}

  enter(): void {
    const { gate } = this;
    while (!this.retired) {
      if (!gate.enter()) this.retire();
      else if (gate.updates === this.applied) return;
      else {
        // Outside, since it may take long, and reads no shared table.
        gate.leave();
        this.applyNext();
      }
    }
  }

  leave(): void {
    this.gate.leave();
  }

  /** Between two packets of a batch. */
  catchUp(): void {
    if (this.gate.updates === this.applied) return;
    this.leave();
    this.enter();
  }

  private applyNext(): void {
    const update: Update | undefined = receiveMessageOnPort(this.port)?.message;
    this.applied = (this.applied + 1) | 0;
    if (update === undefined || !this.copy.apply(update)) this.retire();
  }

  private retire(): void {
    this.retired = true;
    this.copy.retire();
  }
}
