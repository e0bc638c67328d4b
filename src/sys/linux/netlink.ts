// The framing of rtnetlink(7): requests, dumps, messages and their attributes.
import { check, libc, systemError } from './libc';
import { SocketType, withSocket } from './sockets';

export const AF_NETLINK = 16;
export const NETLINK_BUFFER_BYTES = 32_768;

/** struct nlmsghdr. */
const enum Header {
  Type = 4,
  Flags = 6,
  Size = 16,
}

const enum Type {
  Error = 2,
  Done = 3,
}

const enum Flag {
  Request = 0x1,
  Acknowledge = 0x4,
  Interrupted = 0x10,
  Dump = 0x300,
}

const MOST_DUMP_TRIES = 10;
const ATTRIBUTE_HEADER = 4;
/** Takes off the flags for nesting and byte order. */
const ATTRIBUTE_TYPE_MASK = 0x3fff;

export interface NetlinkMessage {
  readonly type: number;
  readonly flags: number;
  /** What follows the header: a struct that depends on the type, then attributes. */
  readonly body: Buffer;
}

const aligned = (length: number): number => (length + 3) & ~3;

/** The messages in one datagram. They are views of it. */
export function netlinkMessages(datagram: Buffer): NetlinkMessage[] {
  const messages: NetlinkMessage[] = [];
  for (let rest = datagram; rest.length >= Header.Size; ) {
    const length = Math.max(rest.readUInt32LE(0), Header.Size);
    const body = rest.subarray(Header.Size, length);
    messages.push({ type: rest.readUInt16LE(Header.Type), flags: rest.readUInt16LE(Header.Flags), body });
    rest = rest.subarray(aligned(length));
  }
  return messages;
}

/** The attributes from `start` on, by type. */
export function attributesOf(body: Buffer, start: number): Map<number, Buffer> {
  return new Map(listAttributes(body, start));
}

/** For a list in which one type comes many times. */
export function listAttributes(body: Buffer, start: number): [type: number, value: Buffer][] {
  const attributes: [number, Buffer][] = [];
  for (let at = start; at + ATTRIBUTE_HEADER <= body.length; ) {
    const length = Math.max(body.readUInt16LE(at), ATTRIBUTE_HEADER);
    attributes.push([
      body.readUInt16LE(at + 2) & ATTRIBUTE_TYPE_MASK,
      body.subarray(at + ATTRIBUTE_HEADER, at + length),
    ]);
    at += aligned(length);
  }
  return attributes;
}

export function attribute(type: number, value: Uint8Array): Buffer {
  const bytes = Buffer.alloc(ATTRIBUTE_HEADER + aligned(value.length));
  bytes.writeUInt16LE(ATTRIBUTE_HEADER + value.length, 0);
  bytes.writeUInt16LE(type, 2);
  bytes.set(value, ATTRIBUTE_HEADER);
  return bytes;
}

/** Asks for one thing, or one change, and returns the answers. Throws the kernel's refusal. */
export function request(type: number, flags: number, body: Buffer): NetlinkMessage[] {
  const header = Buffer.alloc(Header.Size);
  header.writeUInt32LE(Header.Size + body.length, 0);
  header.writeUInt16LE(type, Header.Type);
  header.writeUInt16LE(Flag.Request | Flag.Acknowledge | flags, Header.Flags);
  return withSocket(AF_NETLINK, SocketType.Raw, (fd) => {
    const whole = Buffer.concat([header, body]);
    check('send', libc.send(fd, whole, whole.length, 0));
    const answers = readAnswers(fd);
    libc.close(fd);
    return answers;
  });
}

/** Asks for all the things of a kind. */
export function dump(type: number, body: Buffer): NetlinkMessage[] {
  for (let tries = 1; ; tries++) {
    const answers = request(type, Flag.Dump, body);
    if (tries === MOST_DUMP_TRIES || !answers.some(isInterrupted)) return answers;
  }
}

/** Things changed while they were listed, so some may be missing. */
export function isInterrupted({ flags }: NetlinkMessage): boolean {
  return (flags & Flag.Interrupted) !== 0;
}

/** The kernel writes each part of its answer within the call that asks, or that reads the part before. */
function readAnswers(fd: number): NetlinkMessage[] {
  const answers: NetlinkMessage[] = [];
  const buffer = Buffer.allocUnsafe(NETLINK_BUFFER_BYTES);
  for (;;) {
    const length = check('recv', libc.recv(fd, buffer, buffer.length, 0));
    for (const message of netlinkMessages(Buffer.from(buffer.subarray(0, length)))) {
      if (message.type !== Type.Error && message.type !== Type.Done) answers.push(message);
      else if (message.body.readInt32LE(0) < 0) throw systemError('netlink', -message.body.readInt32LE(0));
      else return answers;
    }
  }
}
