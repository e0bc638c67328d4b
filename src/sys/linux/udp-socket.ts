import { type DatagramHandler, type DatagramOptions, type DatagramSocket, lossReasonOf } from '../datagram-socket';
import type { Destination } from '../destination';
import type { IoOwner } from '../io-owner';
import { SendQueue } from '../send-queue';
import type { SocketAddress } from '../socket-address';
import { KernelQueue } from './kernel-queue';
import { AddressCache, Errno, errno, errnoName, libc } from './libc';
import { MessageVector } from './message-vector';
import { setSourceAddress } from './packet-info';
import { Poller } from './poller';
import { tryOption } from './sockets';
import { UdpErrors } from './udp-errors';
import { type Lane, UdpLanes } from './udp-lanes';
import { UdpReceiver } from './udp-receiver';
import { isLocalAddress, localAddressOf, openUdp } from './udp-setup';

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
  /** How often one message is tried while ICMP errors about others keep coming. */
  Tries = 8,
}

/** A DatagramSocket on recvmmsg and sendmmsg. Datagrams of one size for one peer cross the kernel as one train. */
export class UdpSocket extends SendQueue<Destination> implements DatagramSocket {
  readonly local: SocketAddress;
  private readonly fd: number;
  private readonly remote: SocketAddress | undefined;
  private readonly poller: Poller;
  private readonly kernelQueue: KernelQueue;
  private errors: UdpErrors | undefined = undefined;
  /** The peer that all has gone to so far. With a second one, the socket gets `lanes`. */
  private onlyPeer: Destination | undefined = undefined;
  private lanes: UdpLanes | undefined = undefined;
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
    this.kernelQueue = new KernelQueue(owner.batch, this.fd);
    // A kernel without UDP_SEGMENT would ignore the control message, and send a train as one datagram.
    this.longestInTrain = tryOption(this.fd, Udp.Level, Udp.Segment, 0) ? SendLimit.TrainBytes : 0;
    this.poller = new Poller(owner, this.fd, {
      readable: (failed) => this.read(failed),
      writable: () => this.resume(),
    });
  }

  start(handler: DatagramHandler): void {
    this.handler = handler;
    this.receiver = new UdpReceiver(this.fd, this.local, handler);
    this.poller.startReading();
  }

  override reserve(length: number, to?: Destination): number {
    if (this.lanes === undefined && to !== this.onlyPeer && to !== undefined) this.meet(to);
    return super.reserve(length, to);
  }

  queuedFor(to: Destination): number {
    if (this.closed) return 0;
    if (this.lanes !== undefined) return this.lanes.find(to.remote)?.queue.bytes ?? 0;
    const own = this.onlyPeer === undefined || this.onlyPeer.remote.equals(to.remote);
    return own ? this.queuedBytes + this.kernelQueue.bytes : 0;
  }

  close(): void {
    this.shut();
    if (this.receiver !== undefined) this.receiver.stopped = true;
    this.lanes?.close();
    if (this.poller.close()) libc.close(this.fd);
  }

  protected drain(): void {
    this.vector ??= new MessageVector(SendLimit.Messages, SendLimit.Parts);
    this.lanes?.review();
    for (let next = 0, tries = 0; !this.closed && !this.blocked; ) {
      while (next < this.count && this.lengths[next] < 0) next++;
      if (next === this.count) return;
      const lane = this.laneOf(next);
      const messages = this.gather(this.vector, next, lane);
      // It stops at the first message that fails, and gives the error only if that is the very first.
      const sent = libc.sendmmsg(lane?.fd ?? this.fd, this.vector.words, messages, 0);
      const failure = sent < 0 ? errno() : 0;
      const again = failure !== 0 && this.deservesAnotherTry(failure, next, lane, tries++);
      this.putBack(again ? 0 : Math.max(sent, 1), messages);
      if (again) continue;
      tries = 0;
      const to = this.peers[next]?.remote ?? this.remote;
      if (failure !== 0) this.handler?.lost(lossReasonOf(errnoName(failure)), this.firstParts[1], to);
    }
  }

  private read(failed: boolean): void {
    if (failed) this.takeErrors();
    this.receiver?.read();
  }

  private takeErrors(): boolean {
    this.errors ??= new UdpErrors(this.fd, this.local.family);
    return this.errors.take(this.handler);
  }

  private meet(peer: Destination): void {
    if (this.onlyPeer === undefined || this.onlyPeer.remote.equals(peer.remote) || this.remote !== undefined) {
      this.onlyPeer = peer;
      return;
    }
    const { batch } = this.owner;
    const shared = { fd: this.fd, local: this.local, queue: this.kernelQueue };
    this.lanes = new UdpLanes(batch, shared, (fd) => this.receiver?.read(fd));
    if (this.blocked) this.resume();
  }

  private laneOf(datagram: number): Lane | undefined {
    const peer = this.peers[datagram];
    return peer && this.lanes?.laneFor(peer.remote);
  }

  /** Fills the vector, for one socket, from datagram `first` on, marking each as done. Returns how many messages. */
  private gather(vector: MessageVector, first: number, lane: Lane | undefined): number {
    this.memory.follow(this.outgoing);
    let messages = 0;
    for (let i = first; i < this.count && messages < SendLimit.Messages; i++) {
      if (this.lengths[i] < 0) continue;
      if (this.firstParts[messages] + SendLimit.TrainDatagrams > SendLimit.Parts) break;
      if (i > first && this.laneOf(i) !== lane) break;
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
      if (peers[i]?.source !== peer?.source || length > size || (length === 0 && i > first)) break;
      vector.setPart(part, this.memory.address + this.offsets[i], length);
      this.partDatagrams[part] = i;
      this.partLengths[part++] = length;
      lengths[i] = -1;
      skipped = 0;
      if (length < size) break;
    }
    vector.setMessage(message, firstPart, part - firstPart);
    if (peer !== undefined && this.remote === undefined) vector.setName(message, peer.remote);
    if (peer?.source !== undefined) setSourceAddress(vector, message, peer.source);
    if (part - firstPart > 1) vector.words[vector.addControl(message, Udp.Level, Udp.Segment, 2)] = size;
    this.firstParts[message + 1] = part;
  }

  private samePeer(one: Destination | undefined, other: Destination | undefined): boolean {
    return this.remote !== undefined || (one !== undefined && other !== undefined && one.remote.equals(other.remote));
  }

  private putBack(firstUnsent: number, messages: number): void {
    for (let part = this.firstParts[firstUnsent]; part < this.firstParts[messages]; part++) {
      this.lengths[this.partDatagrams[part]] = this.partLengths[part];
    }
  }

  /** Deals with the failure of the first message, which starts with `datagram`. False if the message is lost. */
  private deservesAnotherTry(failure: number, datagram: number, lane: Lane | undefined, tries: number): boolean {
    if (failure === Errno.EINTR) return true;
    if (failure === Errno.ENOBUFS) return false;
    if (failure === Errno.EAGAIN) return lane === undefined && (this.lanes?.overflow() ?? this.awaitRoom());
    // Linux fails a send to tell of an ICMP message about an earlier one, which may have been for any peer.
    if ((this.takeErrors() && tries < SendLimit.Tries) || tries === 0) return true;
    const to = this.peers[datagram];
    if (to?.source !== undefined && !isLocalAddress(to.source)) {
      to.source = undefined;
      return true;
    }
    const tooLong = failure === Errno.EMSGSIZE || (failure === Errno.EINVAL && to?.remote.port !== 0);
    if (this.firstParts[1] === 1 || !(tooLong || failure === Errno.EIO)) return false;
    this.longestInTrain = tooLong ? this.partLengths[0] - 1 : 0;
    return true;
  }

  /** With one peer there is nobody to hold up, so its datagrams wait here. */
  private awaitRoom(): true {
    this.blocked = true;
    this.poller.awaitRoom();
    return true;
  }
}
