// Gives a device its MAC address, MTU, carrier and IP addresses, over rtnetlink(7).
import { Sockaddr } from '../socket-address';
import { codeOf } from '../system-error';
import { attribute, request } from './netlink';

const enum Type {
  SetLink = 19,
  NewAddress = 20,
  DeleteAddress = 21,
}

/** NLM_F_CREATE and NLM_F_REPLACE. */
const CREATE_OR_REPLACE = 0x500;

/** struct ifinfomsg. */
const enum Link {
  Index = 4,
  Size = 16,
}

const enum LinkAttribute {
  Address = 1,
  Mtu = 4,
  Carrier = 33,
}

const enum AddressAttribute {
  Address = 1,
  Local = 2,
}

/** IFA_F_NODAD: an IPv6 address can be used at once. */
const NO_DUPLICATE_CHECK = 2;

export interface LinkSettings {
  readonly mac?: Uint8Array;
  readonly mtu?: number;
  /** Only virtual devices take it. */
  readonly carrier?: boolean;
}

export function setUpLink(index: number, { mac, mtu, carrier }: LinkSettings): void {
  const parts: Buffer[] = [Buffer.alloc(Link.Size)];
  parts[0].writeInt32LE(index, Link.Index);
  if (mac !== undefined) parts.push(attribute(LinkAttribute.Address, mac));
  if (mtu !== undefined) parts.push(attribute(LinkAttribute.Mtu, new Uint8Array(Uint32Array.of(mtu).buffer)));
  if (carrier !== undefined) parts.push(attribute(LinkAttribute.Carrier, Uint8Array.of(Number(carrier))));
  request(Type.SetLink, 0, Buffer.concat(parts));
}

export function addAddress(index: number, address: Uint8Array, length: number): void {
  request(Type.NewAddress, CREATE_OR_REPLACE, addressMessage(index, address, length));
}

/** It is no error if the device lacks it. */
export function removeAddress(index: number, address: Uint8Array, length: number): void {
  try {
    request(Type.DeleteAddress, 0, addressMessage(index, address, length));
  } catch (error) {
    if (codeOf(error) !== 'EADDRNOTAVAIL') throw error;
  }
}

/** struct ifaddrmsg, and its attributes. */
function addressMessage(index: number, address: Uint8Array, length: number): Buffer {
  const ip4 = address.length === 4;
  const header = Buffer.from([
    ip4 ? Sockaddr.Inet : Sockaddr.Inet6,
    length,
    ip4 ? 0 : NO_DUPLICATE_CHECK,
    0,
    0,
    0,
    0,
    0,
  ]);
  header.writeInt32LE(index, 4);
  return Buffer.concat([
    header,
    attribute(AddressAttribute.Local, address),
    attribute(AddressAttribute.Address, address),
  ]);
}
