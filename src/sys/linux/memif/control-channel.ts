import type { IoOwner } from '../../io-owner';
import { addressOf, check, Errno, errno, libc } from '../libc';
import { MessageVector } from '../message-vector';
import { Poller } from '../poller';
import { AF_UNIX, SocketOption, SocketType, withSocket } from '../sockets';
import { decodeMessage, encodeMessage, MESSAGE_BYTES, type Message } from './messages';

const SCM_RIGHTS = 1;
const MSG_NOSIGNAL = 0x4000;
const MSG_CMSG_CLOEXEC = 0x40000000;

/** Runs `step` on a new socket, with the sockaddr_un of `path`. A path that begins with `@` is an abstract name. */
export function openUnixSocket(path: string, step: 'bind' | 'connect'): number {
  const address = Buffer.from(`\0\0${path.startsWith('@') ? `\0${path.slice(1)}` : path}`);
  address[0] = AF_UNIX;
  return withSocket(AF_UNIX, SocketType.SequencedPacket, (fd) => {
    check(step, libc[step](fd, address, address.length));
    return fd;
  });
}

/** One side's part in the conversation. */
export interface Conversation {
  /** What it throws ends the connection, and is told to the peer. `takeDescriptor` gives the one that came along. */
  hear(message: Message, takeDescriptor: () => number): void;
  ended(cause: string): void;
}

/** The Unix connection over which a memif is set up, and whose end is the end of the link. */
export class ControlChannel {
  private readonly poller: Poller;
  private readonly vector = new MessageVector(1);
  /** One byte more, to tell a message that is too long. */
  private readonly bytes = Buffer.alloc(MESSAGE_BYTES + 1);
  private closed = false;

  constructor(
    owner: IoOwner,
    private readonly fd: number,
    private readonly conversation: Conversation,
  ) {
    this.poller = new Poller(owner, fd, { readable: () => this.read(), writable: () => {} });
    this.poller.startReading();
  }

  /** Each message waits for the answer to the one before, so only a peer that has gone or misbehaves has no room. */
  send(message: Message, descriptor?: number): void {
    const { vector } = this;
    this.bytes.set(encodeMessage(message));
    this.point(MESSAGE_BYTES);
    if (descriptor !== undefined) vector.words[vector.addControl(0, SocketOption.Level, SCM_RIGHTS, 4)] = descriptor;
    libc.sendmmsg(this.fd, vector.words, 1, MSG_NOSIGNAL);
  }

  /** Tells the peer why, and then the conversation. */
  end(cause: string): void {
    if (this.closed) return;
    this.closed = true;
    this.send({ type: 'disconnect', code: 0, reason: cause });
    this.poller.close();
    libc.close(this.fd);
    this.conversation.ended(cause);
  }

  private read(): void {
    const { vector } = this;
    this.point(this.bytes.length);
    vector.expect(0);
    if (libc.recvmmsg(this.fd, vector.words, 1, MSG_CMSG_CLOEXEC, null) < 0) {
      if (errno() !== Errno.EAGAIN && errno() !== Errno.EINTR) this.end('the peer has gone');
      return;
    }
    const descriptors = vector.controlValues(0, SocketOption.Level, SCM_RIGHTS);
    try {
      this.conversation.hear(this.decode(vector.transferred(0)), () => {
        if (descriptors.length === 0) throw new Error('a message came without its descriptor');
        return descriptors.shift() as number;
      });
    } catch (error) {
      this.end((error as Error).message);
    } finally {
      for (const unused of descriptors) libc.close(unused);
    }
  }

  private decode(length: number): Message {
    if (length === 0) throw new Error('the peer has gone');
    const message = length === MESSAGE_BYTES ? decodeMessage(this.bytes) : undefined;
    if (message === undefined) throw new Error('the peer does not speak memif');
    if (message.type === 'disconnect') throw new Error(`the peer disconnected: ${JSON.stringify(message.reason)}`);
    return message;
  }

  private point(length: number): void {
    this.vector.setPart(0, addressOf(this.bytes), length);
    this.vector.setMessage(0, 0, 1);
  }
}
