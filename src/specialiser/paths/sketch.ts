// What a course knows of its packet.

import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent } from '../../packet/access';
import { wordOf } from '../../packet/big-endian';
import { builtInField, type Field } from '../../packet/field';
import type { BuiltInField } from '../../packet/field-definition';
import { Ip4 } from '../../packet/headers/layouts';
import { EtherType, Protocol } from '../../packet/headers/numbers';
import type { Packet } from '../../packet/packet';
import type { Place } from '../../packet/place';
import { wordReaderOf, wordsFor } from '../../packet/words';
import { frameBits, Plain, Shape, type Word } from './plain-frames';

const TRACKING = [Num.CT_STATE, Num.CT_REPLY, Num.CT_DNAT];
const PORTS = [Num.PACKET_PORT_INPUT, Num.PACKET_PORT_OUTPUT];
const MACS = [Num.ETHER_MAC_DST, Num.ETHER_MAC_SRC];
const ADDRESSES = [Num.IP_ADDR_SRC, Num.IP_ADDR_DST];
const ALWAYS_THERE = [Num.IP_PROTO, Num.L4_PORT_SRC, Num.L4_PORT_DST];
const NEVER_PLAIN = ['vlan', 'mpls', 'arp', 'icmp', 'icmp query', 'ip6 fragment'];

export const MACS_AS_THEY_CAME: readonly Word[] = [0, Plain.SourceMacAt].flatMap((at) => [
  frameBits(at, 16),
  frameBits(at + 2, 32),
]);

/** The notes that hold the addresses and ports of a frame whose connection is translated. */
export const enum Note {
  Ports,
  Source,
  Destination,
}

const numOf = ({ definition }: Field): Num => (definition as BuiltInField | undefined)?.num ?? Num.UNSPECIFIED;

const slotOf = ({ definition, instance }: Field): number | undefined => definition?.slot?.(instance);

export class Sketch {
  readonly ip6: boolean;
  readonly tcp: boolean;
  /** Two words of the destination and two of the source. Undefined while it has no Ethernet header. */
  macs: readonly Word[] | undefined = MACS_AS_THEY_CAME;
  /** Whether 1 was taken from the TTL. */
  hopped = false;
  /** Whether the address and port of that end are now those in the notes. */
  translatedSource = false;
  translatedDestination = false;
  /** Whether `translatedSource` is yet to come. */
  sourceToTranslate = false;
  /** The metadata that was copied from the frame, by slot. */
  private readonly copies = new Map<number | undefined, readonly Word[]>();

  /** `packet` has no bytes. It holds the ports, the metadata and whatever else is the same for all the frames. */
  constructor(
    shape: number,
    readonly packet: Packet,
  ) {
    this.ip6 = (shape & Shape.Ip6) !== 0;
    this.tcp = (shape & Shape.Tcp) !== 0;
  }

  /** How much longer the frame is than it came. */
  get growth(): number {
    return this.macs === undefined ? -Plain.NetworkAt : 0;
  }

  /** The words of the source address and then of the destination, with no slack. */
  get addresses(): Word[] {
    return ADDRESSES.flatMap((num) => (this.words(builtInField(num)) as Word[]).slice(this.ip6 ? 0 : -1));
  }

  /** Whether `packet` has the field's value. */
  isSettled(field: Field): boolean {
    return (slotOf(field) !== undefined && !this.copies.has(slotOf(field))) || TRACKING.includes(numOf(field));
  }

  /** The words of a key; undefined if they cannot be told. */
  key(fields: readonly Field[]): Word[] | undefined {
    const each = fields.map((field) => this.words(field));
    if (each.includes(undefined)) return undefined;
    return each.length === 0 ? [0] : (each as Word[][]).flat();
  }

  /** What a field's `read` returns; undefined if that cannot be told. */
  widthOf(field: Field): number | undefined {
    const num = numOf(field);
    if (ADDRESSES.includes(num)) return this.ip6 ? field.keyWidth : Ip4.AddressSize;
    if (MACS.includes(num)) return this.macs === undefined ? Absent.Field : field.keyWidth;
    const isThere = ALWAYS_THERE.includes(num) || (slotOf(field) !== undefined && num !== Num.NEXT_HOP_IP);
    return isThere ? field.keyWidth : undefined;
  }

  /** False if it cannot be done. */
  set(field: Field, value: Uint8Array): boolean {
    if (slotOf(field) === undefined)
      return this.setMac(field, [wordOf(value, value.length, 2, 0) & 0xffff, wordOf(value, value.length, 2, 1)]);
    this.copies.delete(slotOf(field));
    return field.write(this.packet, value, value.length);
  }

  /** For a source that is not settled, or a target that is a MAC address. False if it cannot be done. */
  copy(to: Field, from: Field): boolean {
    const isThere = MACS.includes(numOf(from)) ? this.macs !== undefined : ADDRESSES.includes(numOf(from));
    const source = isThere || slotOf(from) !== undefined ? this.words(from) : undefined;
    if (source === undefined || PORTS.includes(numOf(to))) return false;
    const count = wordsFor(to);
    const [first, ...rest] = [...new Array<Word>(count).fill(0), ...source].slice(-count);
    const mask = -1 >>> (8 * (-to.keyWidth & 3));
    const words = [typeof first === 'number' ? first & mask : { ...first, mask: first.mask & mask }, ...rest];
    if (slotOf(to) === undefined) return this.setMac(to, words);
    this.copies.set(slotOf(to), words);
    return true;
  }

  private setMac(field: Field, words: readonly Word[]): boolean {
    const num = numOf(field);
    if (!MACS.includes(num) || this.macs === undefined || words.some((word) => typeof word !== 'number' && word.noted))
      return false;
    this.macs = this.macs.toSpliced(num === Num.ETHER_MAC_DST ? 0 : 2, 2, ...words);
    return true;
  }

  private words(field: Field): readonly Word[] | undefined {
    if (field.named || field.variable) return undefined;
    if (!this.isSettled(field)) return this.copies.get(slotOf(field)) ?? this.inHeaders(field);
    const words = new Int32Array(wordsFor(field));
    wordReaderOf(field)(this.packet, words, 0);
    return [...words];
  }

  private inHeaders(field: Field): readonly Word[] | undefined {
    const { macs, ip6, translatedSource: source, translatedDestination: destination } = this;
    const noted = (at: Note, shift = 0, mask = -1): Word => ({ noted: true, at, shift, mask });
    const num = numOf(field);
    if (num === Num.ETHER_MAC_DST) return macs?.slice(0, 2) ?? [0, 0];
    if (num === Num.ETHER_MAC_SRC) return macs?.slice(2) ?? [0, 0];
    if (num === Num.ETHER_TYPE) return [macs === undefined ? 0 : ip6 ? EtherType.Ip6 : EtherType.Ip4];
    if (num === Num.IP_VERSION) return [ip6 ? 6 : 4];
    if (num === Num.IP_PROTO || num === Num.IP_NEXT_HEADER) return [this.tcp ? Protocol.Tcp : Protocol.Udp];
    if (num === Num.IP_FRAGMENT) return [0];
    if (num === Num.IP_HOP && this.hopped) return undefined;
    if (num === Num.IP_ADDR_SRC && source) return [0, 0, 0, noted(Note.Source)];
    if (num === Num.IP_ADDR_DST && destination) return [0, 0, 0, noted(Note.Destination)];
    if (num === Num.L4_PORT_SRC && source) return [noted(Note.Ports, 16, 0xffff)];
    if (num === Num.L4_PORT_DST && destination) return [noted(Note.Ports, 0, 0xffff)];
    const places = field.definition?.places ?? [];
    const starts = places.map((place) => this.startOf(place));
    if (places.length === 0 || starts.includes(undefined)) return undefined;
    const found = starts.findIndex((start) => start !== -1);
    const words = found < 0 ? [] : wordsAt(places[found], starts[found] as number);
    return [...new Array<Word>(wordsFor(field) - words.length).fill(0), ...words];
  }

  /** Where the header of a place is in the frame; -1 if it has none, and undefined if that cannot be told. */
  private startOf({ site: { word } }: Place): number | undefined {
    if (word === 'ip4' || word === 'ip6') return (word === 'ip6') === this.ip6 ? Plain.NetworkAt : -1;
    if (word === 'l4' || (word === 'tcp' && this.tcp)) return this.ip6 ? Plain.Transport6At : Plain.Transport4At;
    return word === 'tcp' || NEVER_PLAIN.includes(word) ? -1 : undefined;
  }
}

/** A field is whole words, or lies within one. */
function wordsAt({ firstBit, bits }: Place, start: number): Word[] {
  const at = start + (firstBit >> 3);
  if (bits > 32) return Array.from({ length: bits >> 5 }, (_, i) => frameBits(at + Ip4.AddressSize * i, 32));
  return [{ ...frameBits(at, bits), shift: 32 - bits - (firstBit & 7) }];
}
