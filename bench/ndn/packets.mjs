// The packets of the NDN load. All names have one length, so a packet is a template with a few bytes changed.
import { randomBytes } from 'node:crypto';
import { read32 } from '../../dist/packet/big-endian.js';
import { TlvCursor } from '../../dist/packet/tlv-cursor.js';
import { LpTlv, Tlv } from '../../dist/tlv/tlv-types.js';
import { bigEndian } from '../support/requests.mjs';

const CONTENT_BYTES = 1024;
const FRESHNESS_MS = 60_000;

function element(type, ...parts) {
  const value = Buffer.concat(parts);
  const length = value.length < 253 ? [value.length] : [253, value.length >> 8, value.length & 0xff];
  return Buffer.concat([Buffer.from([type, ...length]), value]);
}

const component = (value) => element(Tlv.GenericNameComponent, Buffer.from(value));

/** A name ends in three components of four bytes. These are where their values lie, back from its end. */
const GROUP = 16;
const SLOT = 10;
const SEQUENCE = 4;

/** Names are /load/RUN/GROUP/SLOT/SEQUENCE. The content begins and ends with the sequence number. */
export class Packets {
  /** The TLV value of /load/RUN. */
  prefix;
  #name;
  #interest;
  #data;
  #dataNameEnd;
  #contentAt;
  #nonce = randomBytes(4).readInt32BE();

  /** `run` has eight bytes. */
  constructor(lifetimeMs, run = randomBytes(8)) {
    this.prefix = Buffer.concat([component('load'), component(run)]);
    this.#name = element(Tlv.Name, this.prefix, ...[GROUP, SLOT, SEQUENCE].map(() => component(Buffer.alloc(4))));
    this.#data = element(
      Tlv.Data,
      this.#name,
      element(Tlv.MetaInfo, element(Tlv.FreshnessPeriod, bigEndian(FRESHNESS_MS, 2))),
      element(Tlv.Content, Buffer.alloc(CONTENT_BYTES, 0xcc)),
      element(Tlv.SignatureInfo, element(Tlv.SignatureType, bigEndian(0, 1))),
      element(Tlv.SignatureValue, Buffer.alloc(32)),
    );
    this.#dataNameEnd = this.#data.indexOf(this.#name) + this.#name.length;
    this.#contentAt = this.#data.indexOf(Buffer.alloc(CONTENT_BYTES, 0xcc));
    const lifetime = element(Tlv.InterestLifetime, bigEndian(lifetimeMs, 4));
    this.#interest = element(Tlv.Interest, this.#name, element(Tlv.Nonce, Buffer.alloc(4)), lifetime);
  }

  /** The TLV value of /load/RUN/GROUP. */
  groupPrefix(group) {
    return Buffer.concat([this.prefix, component(bigEndian(group, 4))]);
  }

  /** Good until the next call. */
  interest(group, slot, sequence) {
    const nameEnd = 2 + this.#name.length;
    this.#interest.writeUInt32BE(group, nameEnd - GROUP);
    this.#interest.writeUInt32BE(slot, nameEnd - SLOT);
    this.#interest.writeUInt32BE(sequence, nameEnd - SEQUENCE);
    this.#nonce = (this.#nonce + 1) | 0;
    this.#interest.writeInt32BE(this.#nonce, nameEnd + 2);
    return this.#interest;
  }

  /** The Data for the Interest at `bytes[start]`. Good until the next call. */
  answer(bytes, start) {
    const nameEnd = start + 2 + this.#name.length;
    for (let back = GROUP; back > 0; back--) this.#data[this.#dataNameEnd - back] = bytes[nameEnd - back];
    const sequence = read32(bytes, nameEnd - SEQUENCE);
    this.#data.writeUInt32BE(sequence, this.#contentAt);
    this.#data.writeUInt32BE(sequence, this.#contentAt + CONTENT_BYTES - 4);
    return this.#data;
  }

  slotOf(bytes, start) {
    return read32(bytes, start + this.#dataNameEnd - SLOT);
  }

  /** The sequence number of a Data; -1 unless its size, name and content agree. */
  sequenceOf(bytes, start, end) {
    if (bytes[start] !== Tlv.Data || end - start !== this.#data.length) return -1;
    const sequence = read32(bytes, start + this.#dataNameEnd - SEQUENCE);
    const content = start + this.#contentAt;
    const agrees = read32(bytes, content) === sequence && read32(bytes, content + CONTENT_BYTES - 4) === sequence;
    return agrees ? sequence : -1;
  }
}

/** Where the packet and the PIT token of a frame lie. A Nack or an idle frame has no packet: `start` is `end`. */
export class Frame {
  start = 0;
  end = 0;
  #tokenStart = 0;
  #tokenEnd = 0;
  #cursor = new TlvCursor();

  read(bytes, start, end) {
    const cursor = this.#cursor;
    const bare = bytes[start] !== LpTlv.LpPacket;
    this.start = bare ? start : end;
    this.end = end;
    this.#tokenStart = this.#tokenEnd = 0;
    if (bare || !cursor.read(bytes, start, end)) return;
    for (
      let at = cursor.start;
      at < end && cursor.read(bytes, at, end) && cursor.type !== LpTlv.Nack;
      at = cursor.end
    ) {
      if (cursor.type === LpTlv.Fragment) this.start = cursor.start;
      if (cursor.type !== LpTlv.PitToken) continue;
      this.#tokenStart = at;
      this.#tokenEnd = cursor.end;
    }
  }

  /** Sends `packet` with this frame's token, if it has one. */
  reply(link, bytes, packet) {
    const tokenLength = this.#tokenEnd - this.#tokenStart;
    if (tokenLength === 0) return link.send(packet);
    const at = link.reserve(8 + tokenLength + packet.length);
    const { output } = link;
    writeLongHeader(output, at, LpTlv.LpPacket, 4 + tokenLength + packet.length);
    for (let i = 0; i < tokenLength; i++) output[at + 4 + i] = bytes[this.#tokenStart + i];
    writeLongHeader(output, at + 4 + tokenLength, LpTlv.Fragment, packet.length);
    output.set(packet, at + 8 + tokenLength);
  }
}

function writeLongHeader(output, at, type, length) {
  output[at] = type;
  output[at + 1] = 253;
  output.writeUInt16BE(length, at + 2);
}
