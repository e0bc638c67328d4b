// The link messages of rtnetlink(7).
import type { LinkState } from '../frame-device';
import { check, Errno, libc, systemError } from './libc';
import { SocketType, withSocket } from './sockets';

export const AF_NETLINK = 16;
export const NETLINK_BUFFER_BYTES = 32_768;

/** struct nlmsghdr, then struct ifinfomsg, then attributes. */
const enum Message {
  Type = 4,
  Flags = 6,
  ErrorCode = 16,
  Family = 16,
  DeviceType = 18,
  Index = 20,
  DeviceFlags = 24,
  ChangeMask = 28,
  Attributes = 32,
}

const enum Type {
  Error = 2,
  NewLink = 16,
  DeleteLink = 17,
  GetLink = 18,
  SetLink = 19,
}

const enum Flag {
  Request = 0x1,
  Acknowledge = 0x4,
}

const enum DeviceFlag {
  Up = 0x1,
  Carrier = 0x10000,
  Dormant = 0x20000,
}

const enum Attribute {
  Address = 1,
  Name = 3,
  Mtu = 4,
  Statistics = 7,
}

const ETHERNET_DEVICE_TYPES = [1, 772];
const TRANSMIT_DROPS_AT = 28;

const aligned = (length: number): number => (length + 3) & ~3;

/** The device with this name or index, if there is one. */
export function findLink(device: string | number): LinkState | undefined {
  const name = Buffer.from(typeof device === 'string' ? `${device}\0` : '');
  const request = Buffer.alloc(Message.Attributes + (name.length > 0 ? 4 + aligned(name.length) : 0));
  if (typeof device === 'number') request.writeInt32LE(device, Message.Index);
  else {
    request.writeUInt16LE(4 + name.length, Message.Attributes);
    request.writeUInt16LE(Attribute.Name, Message.Attributes + 2);
    name.copy(request, Message.Attributes + 4);
  }
  const reply = ask(Type.GetLink, Flag.Request, request);
  if (errorOf(reply) === Errno.ENODEV) return undefined;
  if (errorOf(reply) !== 0) throw systemError('netlink', errorOf(reply));
  return parseLinks(reply)[0];
}

/** Brings a device up or down. With no `up` it changes nothing, but is refused just as a change would be. */
export function changeLink(index: number, up?: boolean): void {
  const request = Buffer.alloc(Message.Attributes);
  request.writeInt32LE(index, Message.Index);
  request.writeUInt32LE(up ? DeviceFlag.Up : 0, Message.DeviceFlags);
  request.writeUInt32LE(up === undefined ? 0 : DeviceFlag.Up, Message.ChangeMask);
  const failure = errorOf(ask(Type.SetLink, Flag.Request | Flag.Acknowledge, request));
  if (failure !== 0) throw systemError('netlink', failure);
}

/** The devices that the messages in one datagram tell of. */
export function parseLinks(datagram: Buffer): LinkState[] {
  const links: LinkState[] = [];
  for (let rest = datagram; rest.length >= Message.Attributes; ) {
    const length = Math.max(rest.readUInt32LE(0), Message.Attributes);
    const type = rest.readUInt16LE(Message.Type);
    // A bridge uses the same types, under its own family, for a port that joins or leaves it.
    if ((type === Type.NewLink || type === Type.DeleteLink) && rest[Message.Family] === 0) {
      links.push(parseLink(rest.subarray(0, length), type === Type.NewLink));
    }
    rest = rest.subarray(aligned(length));
  }
  return links;
}

function parseLink(message: Buffer, present: boolean): LinkState {
  const attributes = new Map<number, Buffer>();
  for (let at = Message.Attributes as number; at + 4 <= message.length; ) {
    const length = Math.max(message.readUInt16LE(at), 4);
    attributes.set(message.readUInt16LE(at + 2), message.subarray(at + 4, at + length));
    at += aligned(length);
  }
  const flags = present ? message.readUInt32LE(Message.DeviceFlags) : 0;
  const mac = attributes.get(Attribute.Address);
  return {
    index: message.readInt32LE(Message.Index),
    name: attributes.get(Attribute.Name)?.toString().split('\0')[0] ?? '',
    present,
    ethernet: ETHERNET_DEVICE_TYPES.includes(message.readUInt16LE(Message.DeviceType)),
    adminUp: (flags & DeviceFlag.Up) !== 0,
    operUp: (flags & (DeviceFlag.Carrier | DeviceFlag.Dormant)) === DeviceFlag.Carrier,
    mtu: attributes.get(Attribute.Mtu)?.readUInt32LE(0) ?? 0,
    mac: mac && new Uint8Array(mac),
    transmitDrops: attributes.get(Attribute.Statistics)?.readUInt32LE(TRANSMIT_DROPS_AT) ?? 0,
  };
}

/** The kernel answers within the call that sends, so the reply is there to be read at once. */
function ask(type: Type, flags: number, request: Buffer): Buffer {
  request.writeUInt32LE(request.length, 0);
  request.writeUInt16LE(type, Message.Type);
  request.writeUInt16LE(flags, Message.Flags);
  return withSocket(AF_NETLINK, SocketType.Raw, (fd) => {
    const reply = Buffer.alloc(NETLINK_BUFFER_BYTES);
    check('send', libc.send(fd, request, request.length, 0));
    const length = check('recv', libc.recv(fd, reply, reply.length, 0));
    libc.close(fd);
    return reply.subarray(0, length);
  });
}

function errorOf(reply: Buffer): number {
  return reply.readUInt16LE(Message.Type) === Type.Error ? Math.abs(reply.readInt32LE(Message.ErrorCode)) : 0;
}
