// The link and address messages of rtnetlink(7).
import type { LinkState } from '../frame-device';
import type { IoOwner } from '../io-owner';
import { Sockaddr, SocketAddress } from '../socket-address';
import { codeOf } from '../system-error';
import { attribute, attributesOf, dump, listAttributes, type NetlinkMessage, request } from './netlink';
import { NetlinkWatcher } from './netlink-watcher';

const enum Type {
  NewLink = 16,
  DeleteLink = 17,
  GetLink = 18,
  SetLink = 19,
  NewAddress = 20,
  DeleteAddress = 21,
  GetAddress = 22,
  GetRoute = 26,
}

/** struct ifinfomsg. */
const enum Link {
  Family = 0,
  DeviceType = 2,
  Index = 4,
  Flags = 8,
  ChangeMask = 12,
  Size = 16,
}

const enum LinkFlag {
  Up = 0x1,
  Loopback = 0x8,
  Multicast = 0x1000,
  Carrier = 0x10000,
  Dormant = 0x20000,
}

const enum LinkAttribute {
  Address = 1,
  Name = 3,
  Mtu = 4,
  Statistics = 7,
  Properties = 52,
}

/** struct ifaddrmsg. */
const enum Address {
  Family = 0,
  Flags = 2,
  Index = 4,
  Size = 8,
}

const enum AddressAttribute {
  /** The peer's, on a point-to-point link, where there is also a `Local`. */
  Address = 1,
  Local = 2,
}

/** struct rtmsg, and its attributes. */
const enum Route {
  Family = 0,
  Size = 12,
  DestinationAttribute = 1,
  DeviceAttribute = 4,
}

/** An IPv6 address that is being checked for duplicates, or has one, cannot be used. */
const TENTATIVE = 0x40;
/** RTMGRP_LINK, RTMGRP_IPV4_IFADDR and RTMGRP_IPV6_IFADDR. */
const GROUPS = 0x111;
const ETHERNET_DEVICE_TYPES = [1, 772];
const TRANSMIT_DROPS_AT = 28;

export interface DeviceAddress {
  readonly index: number;
  /** With port 0. */
  readonly address: SocketAddress;
  readonly usable: boolean;
}

export interface LinkListener {
  linkChanged(link: LinkState): void;
  addressChanged(address: DeviceAddress): void;
  /** The kernel had no room for some events, so whatever is known may be out of date. */
  missed(): void;
}

/** The device with this name or index, if there is one. */
export function findLink(device: string | number): LinkState | undefined {
  const header = Buffer.alloc(Link.Size);
  if (typeof device === 'number') header.writeInt32LE(device, Link.Index);
  const name = typeof device === 'string' ? [attribute(LinkAttribute.Name, Buffer.from(`${device}\0`))] : [];
  try {
    return parseLink(request(Type.GetLink, 0, Buffer.concat([header, ...name]))[0]);
  } catch (error) {
    if (codeOf(error) === 'ENODEV') return undefined;
    throw error;
  }
}

export function listLinks(): LinkState[] {
  return dump(Type.GetLink, Buffer.alloc(Link.Size)).flatMap((message) => parseLink(message) ?? []);
}

/** Unlike os.networkInterfaces(), it includes the devices that have no carrier. */
export function listAddresses(): DeviceAddress[] {
  return dump(Type.GetAddress, Buffer.alloc(Address.Size)).flatMap((message) => parseAddress(message) ?? []);
}

/** The device that the host's routes send `to` by, if any. */
export function deviceIndexFor(to: SocketAddress): number | undefined {
  const header = Buffer.alloc(Route.Size);
  header[Route.Family] = to.family === 4 ? Sockaddr.Inet : Sockaddr.Inet6;
  try {
    const [{ body }] = request(
      Type.GetRoute,
      0,
      Buffer.concat([header, attribute(Route.DestinationAttribute, to.ipBytes)]),
    );
    return attributesOf(body, Route.Size).get(Route.DeviceAttribute)?.readInt32LE(0);
  } catch {
    return undefined;
  }
}

/** Brings a device up or down. With no `up` it changes nothing, but is refused just as a change would be. */
export function changeLink(index: number, up?: boolean): void {
  const body = Buffer.alloc(Link.Size);
  body.writeInt32LE(index, Link.Index);
  body.writeUInt32LE(up ? LinkFlag.Up : 0, Link.Flags);
  body.writeUInt32LE(up === undefined ? 0 : LinkFlag.Up, Link.ChangeMask);
  request(Type.SetLink, 0, body);
}

/** Hears of each change to any device, or to its addresses. */
export function watchLinks(owner: IoOwner, listener: LinkListener): NetlinkWatcher {
  return new NetlinkWatcher(owner, GROUPS, {
    message(message: NetlinkMessage): void {
      const [link, address] = [parseLink(message), parseAddress(message)];
      if (link !== undefined) listener.linkChanged(link);
      if (address !== undefined) listener.addressChanged(address);
    },
    missed: (): void => listener.missed(),
  });
}

function parseLink({ type, body }: NetlinkMessage): LinkState | undefined {
  // A bridge uses the same types, under its own family, for a port that joins or leaves it.
  if ((type !== Type.NewLink && type !== Type.DeleteLink) || body[Link.Family] !== 0) return undefined;
  const attributes = attributesOf(body, Link.Size);
  const mtu = attributes.get(LinkAttribute.Mtu);
  // A Wi-Fi driver uses them for events of its own, such as a finished scan, which describe no state.
  if (mtu === undefined) return undefined;
  const present = type === Type.NewLink;
  const flags = present ? body.readUInt32LE(Link.Flags) : 0;
  const mac = attributes.get(LinkAttribute.Address);
  return {
    index: body.readInt32LE(Link.Index),
    name: textOf(attributes.get(LinkAttribute.Name)),
    otherNames: listAttributes(attributes.get(LinkAttribute.Properties) ?? Buffer.of(), 0).map(([, name]) =>
      textOf(name),
    ),
    present,
    ethernet: ETHERNET_DEVICE_TYPES.includes(body.readUInt16LE(Link.DeviceType)),
    loopback: (flags & LinkFlag.Loopback) !== 0,
    multicast: (flags & LinkFlag.Multicast) !== 0,
    adminUp: (flags & LinkFlag.Up) !== 0,
    operUp: (flags & (LinkFlag.Carrier | LinkFlag.Dormant)) === LinkFlag.Carrier,
    mtu: mtu.readUInt32LE(0),
    mac: mac && new Uint8Array(mac),
    transmitDrops: attributes.get(LinkAttribute.Statistics)?.readUInt32LE(TRANSMIT_DROPS_AT) ?? 0,
  };
}

function textOf(value: Buffer | undefined): string {
  return value?.toString().split('\0')[0] ?? '';
}

function parseAddress({ type, body }: NetlinkMessage): DeviceAddress | undefined {
  if (type !== Type.NewAddress && type !== Type.DeleteAddress) return undefined;
  if (body[Address.Family] !== Sockaddr.Inet && body[Address.Family] !== Sockaddr.Inet6) return undefined;
  const attributes = attributesOf(body, Address.Size);
  const ip = attributes.get(AddressAttribute.Local) ?? attributes.get(AddressAttribute.Address);
  const index = body.readInt32LE(Address.Index);
  const usable = type === Type.NewAddress && (body[Address.Flags] & TENTATIVE) === 0;
  return ip && { index, address: SocketAddress.ofBytes(ip, 0).onDevice(index), usable };
}
