import type { SocketAddress } from './socket-address';

/** Where a datagram goes, and which of our addresses it comes from. */
export class Destination {
  /** Without a `source` the kernel picks one. A socket forgets a source that the host no longer has. */
  constructor(
    readonly remote: SocketAddress,
    public source: SocketAddress | undefined = undefined,
  ) {}

  /** The way back to a peer that wrote to `asked`. Its firewall, NAT or connected socket takes no other answer. */
  answering(asked: SocketAddress | undefined): Destination {
    return asked === undefined || this.source?.equals(asked) ? this : new Destination(this.remote, asked.clone());
  }
}
