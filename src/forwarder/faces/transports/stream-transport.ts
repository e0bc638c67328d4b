import { connect, type Socket } from 'node:net';
import type { Context } from '../../../core/context';
import { messageOf } from '../../../core/errors';
import { LookAhead } from '../../forwarding/look-ahead';
import { ConnectionTransport } from './connection-transport';
import { KernelQueues } from './kernel-queues';
import { readInto } from './sockets';
import { StreamBuffers } from './stream-buffers';
import { StreamReader } from './stream-reader';
import { StreamWriter } from './stream-writer';
import type { TransportUser } from './transport';

/** A socket that a channel accepted, or a place to connect to. */
export type StreamPeer = { accepted: Socket } | { path: string } | { host: string; port: number };

/** A web page can make a browser send HTTP to a loopback port, with a body that would pass for local commands. */
const HTTP_REQUEST = /^(GET |HEAD|POST|OPTI)/;

/** A Unix or TCP connection. */
export class StreamTransport extends ConnectionTransport {
  private readonly buffers: StreamBuffers;
  private socket: Socket | undefined = undefined;
  private reader: StreamReader | undefined = undefined;
  private writer: StreamWriter | undefined = undefined;

  /** `describe` fills in the URIs that are known only once there is a connection. */
  constructor(
    context: Context,
    private peer: StreamPeer | undefined,
    private readonly describe?: (socket: Socket) => void,
  ) {
    super(context, peer !== undefined && !('accepted' in peer));
    this.buffers = context.environment.services.get(StreamBuffers);
    this.outgoing = this.buffers.bytes;
  }

  override get queuedBytes(): number {
    return this.writer?.backlog ?? 0;
  }

  reserve(length: number): number {
    return this.writer === undefined ? -1 : this.writer.reserve(length);
  }

  protected connect(): void {
    const { peer } = this;
    if (peer === undefined) return;
    const onread = { buffer: this.buffers.input, callback: (length: number): boolean => this.onRead(length) };
    const accepted = 'accepted' in peer;
    const socket = accepted ? readInto(peer.accepted, onread) : connect({ ...peer, onread, noDelay: true });
    this.socket = socket;
    const fail = (cause: string): void => {
      if (this.socket === socket) this.fail(cause);
    };
    socket.on('error', (error) => fail(messageOf(error))).on('end', () => fail('the peer closed the connection'));
    if (accepted) {
      this.peer = undefined;
      this.begin(socket);
    } else socket.once('connect', () => this.begin(socket));
  }

  protected disconnect(): void {
    this.countUnsent(this.writer?.close() ?? 0);
    this.socket?.destroy();
    if (this.peer !== undefined && 'accepted' in this.peer) this.peer.accepted.destroy();
    this.socket = this.reader = this.writer = undefined;
  }

  private begin(socket: Socket): void {
    this.describe?.(socket);
    const { batch, environment } = this.context;
    this.writer = new StreamWriter(
      socket,
      this.buffers,
      batch,
      environment.services.get(KernelQueues).of(socket, batch),
    );
    this.established();
  }

  private onRead(length: number): boolean {
    const { context, user } = this;
    if (user === undefined) return false;
    context.batch.begin();
    try {
      this.process(user, length);
    } catch (error) {
      context.report(error, `reading from ${this.remoteUri} failed`);
      this.fail('an internal error');
    } finally {
      context.batch.end();
    }
    return true;
  }

  private process(user: TransportUser, length: number): void {
    const { bytes } = this.buffers;
    if (
      this.reader === undefined &&
      HTTP_REQUEST.test(String.fromCharCode(...bytes.subarray(0, Math.min(length, 4))))
    ) {
      user.framesLost('not-ndn', 1);
      this.fail('the peer speaks HTTP');
      return;
    }
    this.reader ??= new StreamReader(user, this.context.services.get(LookAhead));
    if (this.reader.read(bytes, length)) return;
    user.framesLost('too-big', 1);
    this.fail('the peer sent a packet of more than 8,800 bytes');
  }
}
