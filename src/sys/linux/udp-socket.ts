import { type DatagramHandler, type DatagramOptions, type DatagramSocket, lossReasonOf } from '../datagram-socket';
import type { IoOwner } from '../io-owner';
import { SendQueue } from '../send-queue';
import type { SocketAddress } from '../socket-address';
import { AddressCache, Errno, errno, errnoName, libc } from './libc';
import { MessageVector } from './message-vector';
import { Poller } from './poller';
import { takeError, tryOption } from './sockets';
import { UdpReceiver } from './udp-receiver';
import { localAddressOf, openUdp } from './udp-setup';

const enum Udp {
  Level = 17,
  Segment = 103,
}

const enum SendLimit {
  Messages = 64,
  Parts = 512,
  /** The kernel's bounds on one UDP_SEGMENT send. */
  TrainDatagrams = 64,
  TrainBytes = 65_507,
  /** Datagrams for other peers that are stepped over in search of the next of a train. */
  LookAhead = 16,
}

/** A DatagramSocket on recvmmsg and sendmmsg. Datagrams of one size for one peer cross the kernel as one train. */
export class UdpSocket extends SendQueue<SocketAddress> implements DatagramSocket {
  readonly local: SocketAddress;
  private readonly fd: number;
  private readonly remote: SocketAddress | undefined;
  private readonly poller: Poller;
  private handler: DatagramHandler | undefined = undefined;
  private receiver: UdpReceiver | undefined = undefined;
  private vector: MessageVector | undefined = undefined;
  /** Which datagram each part is, and its length. */
  private readonly partDatagrams: number[] = [];
  private readonly partLengths: number[] = [];
  /** The first part of each message, and one past the last. */
  private readonly firstParts: number[] = [0];
  /** Datagrams longer than this go singly. It falls when the kernel refuses a train, as it does above the MTU. */
  private longestInTrain: number;
  private readonly memory = new AddressCache();

  constructor(owner: IoOwner, options: DatagramOptions) {
    super(owner);
    this.fd = openUdp(options);
    this.local = localAddressOf(this.fd);
    this.remote = options.remote;
    // A kernel without UDP_SEGMENT would ignore the control message, and send a train as one datagram.
    this.longestInTrain = tryOption(this.fd, Udp.Level, Udp.Segment, 0) ? SendLimit.TrainBytes : 0;
    this.poller = new Poller(owner, this.fd, { readable: () => this.read(), writable: () => this.resume() });
  }

  start(handler: DatagramHandler): void {
    this.handler = handler;
    this.receiver = new UdpReceiver(this.fd, this.remote, handler);
    this.poller.startReading();
  }

  close(): void {
    this.shut();
    if (this.receiver !== undefined) this.receiver.stopped = true;
    if (this.poller.close()) libc.close(this.fd);
  }

  protected drain(): void {
    this.vector ??= new MessageVector(SendLimit.Messages, SendLimit.Parts);
    let retried = false;
    for (let next = 0; !this.closed; ) {
      while (next < this.count && this.lengths[next] < 0) next++;
      if (next === this.count) return;
      const messages = this.gather(this.vector, next);
      // It stops at the first message that fails, and gives the error only if that is the very first.
      const sent = libc.sendmmsg(this.fd, this.vector.words, messages, 0);
      const failure = sent < 0 ? errno() : 0;
      this.putBack(Math.max(sent, 0), messages);
      if (failure === Errno.EAGAIN) {
        this.blocked = true;
        this.poller.awaitRoom();
        return;
      }
      retried = failure !== 0 && (failure === Errno.EINTR ? retried : this.recover(failure, next, retried));
    }
  }

  private read(): void {
    if (this.receiver !== undefined) this.receiver.read();
    else takeError(this.fd);
  }

  /** Fills the vector from datagram `first` on, marking each as done. Returns the number of messages. */
  private gather(vector: MessageVector, first: number): number {
    this.memory.follow(this.outgoing);
    let messages = 0;
    for (let i = first; i < this.count && messages < SendLimit.Messages; i++) {
      if (this.lengths[i] < 0) continue;
      if (this.firstParts[messages] + SendLimit.TrainDatagrams > SendLimit.Parts) break;
      this.gatherTrain(vector, messages++, i);
    }
    return messages;
  }

  /** A train is datagrams of one size, but for a last that may be shorter. Each peer's order is kept. */
  private gatherTrain(vector: MessageVector, message: number, first: number): void {
    const { lengths, peers } = this;
    const size = lengths[first];
    const peer = peers[first];
    const fitting = size === 0 || size > this.longestInTrain ? 1 : Math.floor(SendLimit.TrainBytes / size);
    const firstPart = this.firstParts[message];
    const partLimit = firstPart + Math.min(fitting, SendLimit.TrainDatagrams);
    let part = firstPart;
    for (let i = first, skipped = 0; i < this.count && part < partLimit && skipped < SendLimit.LookAhead; i++) {
      const length = lengths[i];
      if (length < 0) continue;
      if (peers[i] !== peer && !this.samePeer(peers[i], peer)) {
        skipped++;
        continue;
      }
      if (length > size || (length === 0 && i > first)) break;
      vector.setPart(part, this.memory.address + this.offsets[i], length);
      this.partDatagrams[part] = i;
      this.partLengths[part++] = length;
      lengths[i] = -1;
      skipped = 0;
      if (length < size) break;
    }
    vector.setMessage(message, firstPart, part - firstPart);
    if (peer !== undefined && this.remote === undefined) vector.setName(message, peer);
    if (part - firstPart > 1) vector.setControl(message, Udp.Level, Udp.Segment, size, 2);
    this.firstParts[message + 1] = part;
  }

  private samePeer(one: SocketAddress | undefined, other: SocketAddress | undefined): boolean {
    return this.remote !== undefined || (one !== undefined && other !== undefined && one.equals(other));
  }

  private putBack(firstUnsent: number, messages: number): void {
    for (let part = this.firstParts[firstUnsent]; part < this.firstParts[messages]; part++) {
      this.lengths[this.partDatagrams[part]] = this.partLengths[part];
    }
  }

  /** Deals with the failure of the message that starts with `datagram`. True if it gets its one more try. */
  private recover(failure: number, datagram: number, retried: boolean): boolean {
    const to = this.peers[datagram] ?? this.remote;
    const stale = this.remote !== undefined && !retried && lossReasonOf(errnoName(failure)) === 'unreachable';
    const tooLong = failure === Errno.EMSGSIZE || (failure === Errno.EINVAL && to?.port !== 0);
    if (this.firstParts[1] > 1 && (tooLong || failure === Errno.EIO)) {
      this.longestInTrain = tooLong ? this.lengths[datagram] - 1 : 0;
      return false;
    }
    // A connected socket fails a send to report an ICMP message about an earlier one.
    if (!stale) this.lengths[datagram] = -1;
    if (!stale || failure === Errno.ECONNREFUSED) this.handler?.lost(lossReasonOf(errnoName(failure)), 1, to);
    return stale;
  }
}
