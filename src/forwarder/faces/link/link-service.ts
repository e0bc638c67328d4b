import type { Face } from '../face';
import type { Transport } from '../transports/transport';
import type { LinkOptions } from './link-options';
import { LinkReceiver } from './link-receiver';
import { LinkSender } from './link-sender';

/** NDNLPv2 between a face and its transport: the two directions, and what they share. */
export class LinkService {
  readonly sender: LinkSender;
  readonly receiver: LinkReceiver;

  constructor(face: Face, transport: Transport, options: LinkOptions) {
    this.sender = new LinkSender(face, transport, options);
    this.receiver = new LinkReceiver(face);
  }

  configure(options: LinkOptions): void {
    const { sender, receiver } = this;
    sender.configure(options);
    receiver.reliability = sender.reliability;
    receiver.localFields = options.localFields;
  }

  close(): void {
    this.sender.close();
    this.receiver.close();
  }
}
