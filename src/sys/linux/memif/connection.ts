import type { IoOwner } from '../../io-owner';
import type { MemifHandler } from '../../memif';
import { ControlChannel, type Conversation } from './control-channel';
import type { Message } from './messages';
import { QueuePair, type QueueSetup } from './queue-pair';
import { Resources } from './resources';

/** What the two roles share: a control channel, the resources that it brings, and at last the queues. */
export abstract class Connection implements Conversation {
  protected readonly channel: ControlChannel;
  protected readonly resources = new Resources();
  private queues: QueuePair | undefined = undefined;

  constructor(
    private readonly owner: IoOwner,
    fd: number,
  ) {
    this.channel = new ControlChannel(owner, fd, this);
  }

  abstract hear(message: Message, takeDescriptor: () => number): void;

  get established(): boolean {
    return this.queues !== undefined;
  }

  /** Tells the peer, and leads to `ended`. */
  end(cause: string): void {
    this.channel.end(cause);
  }

  ended(_cause: string): void {
    this.queues?.stop();
    this.resources.release();
  }

  protected establish(setup: Omit<QueueSetup, 'regions'>, handler: MemifHandler): void {
    const { regions } = this.resources;
    this.queues = new QueuePair(this.owner, { ...setup, regions }, handler, (cause) => this.end(cause));
    handler.connected(this.queues);
  }
}

export function outOfTurn({ type }: Message): Error {
  return new Error(`the message ${type} came out of turn`);
}
