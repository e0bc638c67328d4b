// One end of a TCP connection (RFC 9293). Its state is that of its two halves.
import type { Timer } from '../../../core/clock';
import { FwdError } from '../../../core/errors';
import { type Address, AddressSize } from '../../../ip/address';
import { read32 } from '../../../packet/big-endian';
import { Tcp, TcpFlag } from '../../../packet/headers/layouts';
import { Protocol } from '../../../packet/headers/numbers';
import { formatIp } from '../../../text/addresses';
import { NO_BYTES, toBytes } from '../../../tlv/bytes';
import type { Complaint } from '../icmp';
import { ipHeaderSize } from '../ip-packets';
import type { IpStack } from '../ip-stack';
import type { WaitOptions } from '../waiting';
import { LARGEST_WINDOW, Receiver } from './receiver';
import { lengthOf, type Segment, writeSegment } from './segment';
import { Sender } from './sender';

/** How long a call waits without progress. */
export const PATIENCE_MS = 30_000;
const TIME_WAIT_MS = 60_000;
const ASSUMED_MSS = { [AddressSize.Ip4]: 536, [AddressSize.Ip6]: 1220 };

export interface Ends {
  readonly local: Address;
  readonly localPort: number;
  readonly remote: Address;
  readonly remotePort: number;
}

/** The offset that `seq` stands for, near to one that is known. */
const offsetOf = (seq: number, first: number, near: number): number => near + ((seq - first - near) | 0);

export class TcpConnection {
  /** The other end, as this host sees it. */
  readonly remote: { readonly address: string; readonly port: number };
  readonly localPort: number;
  private readonly sender: Sender;
  private readonly receiver = new Receiver();
  private peerFirstSeq: number | undefined = undefined;
  private peerMss = 0;
  private failure: string | undefined = undefined;
  private lingering: Timer | undefined = undefined;

  /** @internal `release` is called once it takes no more segments. */
  constructor(
    private readonly stack: IpStack,
    private readonly ends: Ends,
    private readonly firstSeq: number,
    private readonly release: () => void,
  ) {
    this.remote = { address: formatIp(ends.remote), port: ends.remotePort };
    this.localPort = ends.localPort;
    this.sender = new Sender(stack.station.world.time.engineClock, this);
  }

  /** The most data in one segment, by what the peer and the path have said. */
  get mss(): number {
    const { remote } = this.ends;
    return Math.min(this.peerMss, this.stack.mtuTo(remote) - ipHeaderSize(remote) - Tcp.Size);
  }

  /** How many segments this end has sent again. */
  get retransmissions(): number {
    return this.sender.retransmissions;
  }

  /** Resolves once the peer has acknowledged it all. */
  async write(data: string | Uint8Array, options?: WaitOptions): Promise<void> {
    this.enqueue(data);
    await this.acknowledged(this.sender.written, options);
  }

  /** Sends `data`, if any, and then no more. The peer can go on sending. */
  async end(data: string | Uint8Array = NO_BYTES, options?: WaitOptions): Promise<void> {
    if (!this.sender.ended || data.length > 0) this.enqueue(data);
    if (this.failure === undefined) this.sender.end();
    await this.acknowledged(this.sender.written + 1, options);
  }

  /** What has come, waiting for some if need be. Undefined once the peer has ended. */
  async read(options?: WaitOptions): Promise<Buffer | undefined> {
    const data = await this.until('no data', options, () => {
      const wasShrunk = this.receiver.window < LARGEST_WINDOW;
      const taken = this.receiver.take();
      if (wasShrunk && this.failure === undefined) this.acknowledgeNow();
      return taken.length > 0 || this.receiver.ended ? taken : undefined;
    });
    return data.length > 0 ? data : undefined;
  }

  /** All until the peer ends. */
  async readAll(options?: WaitOptions): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let part = await this.read(options); part !== undefined; part = await this.read(options)) parts.push(part);
    return Buffer.concat(parts);
  }

  /** Ends both directions at once, with a reset. */
  reset(): void {
    if (this.failure !== undefined) return;
    this.emit(this.sender.highest, TcpFlag.Reset, NO_BYTES);
    this.abandon('was reset here');
  }

  /** @internal */
  get established(): boolean {
    return this.sender.unacknowledged > 0;
  }

  /** @internal Both halves are over, and it only answers what the peer repeats. */
  get over(): boolean {
    return this.lingering !== undefined;
  }

  /** @internal */
  async open(options?: WaitOptions): Promise<void> {
    this.sender.pump();
    await this.acknowledged(1, options).catch((error) => {
      this.abandon('timed out');
      throw error;
    });
  }

  /** @internal */
  hear(segment: Segment): void {
    const { sender, receiver } = this;
    const { flags, data, window } = segment;
    const acknowledged = flags & TcpFlag.Ack ? offsetOf(segment.ack, this.firstSeq, sender.unacknowledged) : undefined;
    if (this.peerFirstSeq === undefined) {
      this.hearFirst(segment, acknowledged);
      return;
    }
    const offset = offsetOf(segment.seq, this.peerFirstSeq, receiver.next);
    // RFC 5961: a reset must have exactly the next number. One that is only near is asked to say it again.
    if (flags & TcpFlag.Reset) {
      if (offset === receiver.next) this.abandon('was reset');
      else if (offset > receiver.next && offset < receiver.next + receiver.window) this.acknowledgeNow();
    } else if (flags & TcpFlag.Syn && acknowledged === undefined && !this.established) sender.rewind();
    else if (acknowledged !== undefined && acknowledged <= sender.highest) {
      if (!(flags & TcpFlag.Syn)) receiver.add(offset, data, (flags & TcpFlag.Fin) !== 0);
      sender.acknowledge(acknowledged, window, lengthOf(segment) === 0);
      // Every segment is acknowledged at once, and so is a probe from before the window.
      if (lengthOf(segment) > 0 || offset < receiver.next - 1 || (offset < receiver.next && !receiver.ended))
        this.acknowledgeNow();
      if (sender.finished && receiver.ended)
        this.lingering ??= this.stack.station.world.time.engineClock.after(TIME_WAIT_MS, this.release);
    }
  }

  /** @internal RFC 5927: the quoted segment must be one that is in flight. */
  hearComplaint({ kind, about, from, mtu }: Complaint): void {
    const { sender } = this;
    const offset = offsetOf(read32(about.upper, Tcp.SequenceAt), this.firstSeq, sender.unacknowledged);
    if (offset < sender.unacknowledged || offset >= sender.highest) return;
    const before = this.mss;
    if (kind === 'too-big') this.stack.narrow(this.ends.remote, mtu);
    else if (!this.established) this.abandon(`failed: ${formatIp(from)} says ${kind}`);
    if (this.mss < before) sender.rewind();
  }

  /** @internal */
  emit(offset: number, flags: number, data: Uint8Array): void {
    const { local: source, remote: destination, localPort: from, remotePort: to } = this.ends;
    const { peerFirstSeq, receiver, stack } = this;
    const upper = writeSegment({
      from,
      to,
      seq: this.firstSeq + offset,
      ack: peerFirstSeq === undefined ? 0 : peerFirstSeq + receiver.next,
      flags: flags | (peerFirstSeq === undefined ? 0 : TcpFlag.Ack),
      window: receiver.window,
      mss: flags & TcpFlag.Syn ? stack.station.mtu - ipHeaderSize(source) - Tcp.Size : undefined,
      data,
    });
    stack.send({ source, destination, protocol: Protocol.Tcp, upper });
  }

  /** @internal */
  giveUp(): void {
    this.abandon('timed out');
  }

  /** @internal Sends nothing more. */
  abandon(why: string): void {
    this.failure ??= why;
    this.sender.stop();
    this.lingering?.cancel();
    this.release();
    this.stack.waiting.wake();
  }

  /** The SYN of a client, or the answer to ours. */
  private hearFirst({ flags, seq, mss, window }: Segment, acknowledged: number | undefined): void {
    if (acknowledged !== undefined && acknowledged !== 1) return;
    if (flags & TcpFlag.Reset && acknowledged === 1) this.abandon('was refused');
    if ((flags & (TcpFlag.Syn | TcpFlag.Reset)) !== TcpFlag.Syn) return;
    this.peerFirstSeq = seq;
    this.peerMss = mss ?? ASSUMED_MSS[this.ends.remote.length as AddressSize];
    if (acknowledged === undefined) this.sender.rewind();
    else {
      this.sender.acknowledge(acknowledged, window, false);
      this.acknowledgeNow();
    }
  }

  private acknowledgeNow(): void {
    this.emit(this.sender.highest, 0, NO_BYTES);
  }

  private enqueue(data: string | Uint8Array): void {
    this.checkAlive();
    if (this.sender.ended) throw new FwdError('FAILED_PRECONDITION', `${this.label} has been ended`);
    if (data.length > 0) this.sender.write(new Uint8Array(toBytes(data)));
  }

  private async acknowledged(offset: number, options: WaitOptions | undefined): Promise<void> {
    const { sender } = this;
    for (let reached = sender.unacknowledged; reached < offset; ) {
      const before = reached;
      reached = await this.until('no acknowledgement', options, () =>
        sender.unacknowledged > before ? sender.unacknowledged : undefined,
      );
    }
  }

  private until<T>(lack: string, { timeoutMs = PATIENCE_MS }: WaitOptions = {}, find: () => T | undefined): Promise<T> {
    return this.stack.waiting.until(() => find() ?? this.checkAlive(), timeoutMs, `${lack} on ${this.label}`, {
      'ip.proto': 'tcp',
    });
  }

  private checkAlive(): undefined {
    if (this.failure !== undefined)
      throw this.stack.waiting.failure(`lost ${this.label}, which ${this.failure}`, { 'ip.proto': 'tcp' });
  }

  private get label(): string {
    return `its connection with ${this.remote.address} port ${this.remote.port}`;
  }
}
