// What tells one direction of a connection from all others, as words:
//
//     protocol, and words in an address | source port, destination port | source address | destination address
//
// A ping has its identifier as the port of the host that asks, and 0 as the other. Other protocols have no ports.
import { read32, writeInt } from '../../packet/big-endian';
import { scramble } from '../../packet/hash';
import { type Address, AddressSize } from '../address';

export type Tuple = Int32Array;

export const enum End {
  Source,
  Destination,
}

export const enum TupleWord {
  Kind,
  Ports,
  Addresses,
}

export const tupleWords = (size: AddressSize): number => TupleWord.Addresses + (size >> 1);
export const LONGEST_TUPLE = tupleWords(AddressSize.Ip6);
export const newTuple = (): Tuple => new Int32Array(LONGEST_TUPLE);
export const otherEnd = (end: End): End => end ^ 1;

export function beginTuple(tuple: Tuple, protocol: number, size: AddressSize): void {
  tuple[TupleWord.Kind] = protocol | (size << 8);
  tuple[TupleWord.Ports] = 0;
}

export const protocolIn = (tuple: Tuple): number => tuple[TupleWord.Kind] & 0xff;
export const addressSizeIn = (tuple: Tuple): AddressSize => tuple[TupleWord.Kind] >> 8;
const addressAt = (tuple: Tuple, end: End): number => TupleWord.Addresses + end * (addressSizeIn(tuple) >> 2);

export function portIn(tuple: Tuple, end: End): number {
  return end === End.Source ? tuple[TupleWord.Ports] >>> 16 : tuple[TupleWord.Ports] & 0xffff;
}

export function setPort(tuple: Tuple, end: End, port: number): void {
  const ports = tuple[TupleWord.Ports];
  tuple[TupleWord.Ports] = end === End.Source ? (port << 16) | (ports & 0xffff) : (ports & ~0xffff) | port;
}

export function setAddress(tuple: Tuple, end: End, bytes: Uint8Array, at: number): void {
  const first = addressAt(tuple, end);
  for (let i = 0, words = addressSizeIn(tuple) >> 2; i < words; i++) tuple[first + i] = read32(bytes, at + 4 * i);
}

export function copyAddress(tuple: Tuple, end: End, into: Uint8Array): void {
  const first = addressAt(tuple, end);
  for (let i = 0, words = addressSizeIn(tuple) >> 2; i < words; i++) writeInt(into, 4 * i, 4, tuple[first + i]);
}

export function addressIn(tuple: Tuple, end: End): Address {
  const address = new Uint8Array(addressSizeIn(tuple));
  copyAddress(tuple, end, address);
  return address;
}

export function hasAddress(tuple: Tuple, end: End, bytes: Uint8Array, at: number): boolean {
  const first = addressAt(tuple, end);
  for (let i = 0, words = addressSizeIn(tuple) >> 2; i < words; i++) {
    if (tuple[first + i] !== read32(bytes, at + 4 * i)) return false;
  }
  return true;
}

/** Both are of one family. */
export function sameAddress(one: Tuple, other: Tuple, end: End): boolean {
  const first = addressAt(one, end);
  for (let at = first + (addressSizeIn(one) >> 2) - 1; at >= first; at--) if (one[at] !== other[at]) return false;
  return true;
}

export function copyTuple(from: Tuple, to: Tuple): void {
  for (let i = tupleWords(addressSizeIn(from)) - 1; i >= 0; i--) to[i] = from[i];
}

/** Makes `to` the tuple of an answer to the one at `from[at]`. */
export function invert(from: Int32Array, at: number, to: Tuple): void {
  const ports = from[at + TupleWord.Ports];
  to[TupleWord.Kind] = from[at + TupleWord.Kind];
  to[TupleWord.Ports] = (ports << 16) | (ports >>> 16);
  const words = addressSizeIn(to) >> 2;
  for (let i = TupleWord.Addresses; i < TupleWord.Addresses + words; i++) {
    to[i] = from[at + i + words];
    to[i + words] = from[at + i];
  }
}

/** Of the source address and `salt`. It has no secret, so that a choice made by it is the same after a restart. */
export function hashOfSource(tuple: Tuple, salt: number): number {
  let hash = salt;
  for (let i = 0, words = addressSizeIn(tuple) >> 2; i < words; i++)
    hash = scramble(hash ^ tuple[TupleWord.Addresses + i], 1);
  return hash >>> 0;
}
