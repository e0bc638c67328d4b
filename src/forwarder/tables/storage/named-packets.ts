import { HashIndex } from '../../../core/collections/hash-index';
import { Rows } from '../../../core/collections/rows';
import type { Packet } from '../../../packet/packet';
import { Blobs } from './blobs';

/** The columns that every stored packet has. A table numbers its own from `Count`. */
export const enum PacketColumn {
  Flags,
  Hash,
  Address,
  Length,
  NameOffset,
  NameLength,
  Count,
}

/** Packets in slabs, found by name: what the PIT and the content store are made of. Names may repeat. */
export class NamedPackets {
  readonly rows: Rows;
  readonly blobs: Blobs;
  private readonly index = new HashIndex();

  constructor(columns: number) {
    this.rows = new Rows(columns);
    this.blobs = new Blobs(this.rows, PacketColumn.Address);
  }

  get size(): number {
    return this.rows.size;
  }

  /** The first packet named `bytes[start..end)`, or 0. */
  first(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const id = this.index.first(hash);
    return id === 0 || this.isNamed(id, bytes, start, end) ? id : this.next(hash, bytes, start, end);
  }

  /** Goes on from the last `first` or `next`. Nothing may be added or removed in between. */
  next(hash: number, bytes: Uint8Array, start: number, end: number): number {
    let id = this.index.next(hash);
    while (id !== 0 && !this.isNamed(id, bytes, start, end)) id = this.index.next(hash);
    return id;
  }

  /**
   * Brings into the processor's caches the packets that these hashes probably lead to, and returns how many there
   * are. Each step is taken for all before the next, so that their reads overlap. It overwrites `hashes`.
   */
  readAhead(hashes: Int32Array, count: number): number {
    const found = this.findLikely(hashes, count);
    this.blobs.readAhead(hashes, found);
    return found;
  }

  /** Whether no other packet has the hash of this one's name. */
  isAlone(id: number): boolean {
    const hash = this.hashOf(id);
    return this.index.first(hash) === id && this.index.next(hash) === 0;
  }

  isNamed(id: number, bytes: Uint8Array, start: number, end: number): boolean {
    const page = this.rows.page(id);
    const at = this.rows.offset(id);
    if (page[at + PacketColumn.NameLength] !== end - start) return false;
    return this.blobs.holds(id, page[at + PacketColumn.NameOffset], bytes, start, end);
  }

  nameStartsWith(id: number, bytes: Uint8Array, start: number, end: number): boolean {
    const offset = this.rows.get(id, PacketColumn.NameOffset);
    return this.nameLength(id) >= end - start && this.blobs.holds(id, offset, bytes, start, end);
  }

  /** In `blobs.page(id)`. */
  nameStart(id: number): number {
    return this.blobs.start(id) + this.rows.get(id, PacketColumn.NameOffset);
  }

  nameLength(id: number): number {
    return this.rows.get(id, PacketColumn.NameLength);
  }

  /** A copy of the name's TLV value. */
  nameOf(id: number): Uint8Array {
    return this.blobs.page(id).slice(this.nameStart(id), this.nameStart(id) + this.nameLength(id));
  }

  hashOf(id: number): number {
    return this.rows.get(id, PacketColumn.Hash);
  }

  hasFlag(id: number, flag: number): boolean {
    return (this.rows.get(id, PacketColumn.Flags) & flag) !== 0;
  }

  setFlag(id: number, flag: number, on: boolean): void {
    const flags = this.rows.get(id, PacketColumn.Flags);
    this.rows.set(id, PacketColumn.Flags, on ? flags | flag : flags & ~flag);
  }

  /** Puts in place of the hashes the ids that they probably lead to, and returns how many there are. */
  protected findLikely(hashes: Int32Array, count: number): number {
    let found = 0;
    for (let i = 0; i < count; i++) {
      const id = this.index.first(hashes[i]);
      if (id !== 0) hashes[found++] = id;
    }
    return found;
  }

  protected store(packet: Packet, hash: number, flags: number): number {
    const { rows } = this;
    const { ndn } = packet;
    const id = rows.allocate();
    const page = rows.page(id);
    const at = rows.offset(id);
    page[at + PacketColumn.Flags] = flags;
    page[at + PacketColumn.Hash] = hash;
    page[at + PacketColumn.NameOffset] = ndn.nameStart - packet.start;
    page[at + PacketColumn.NameLength] = ndn.nameEnd - ndn.nameStart;
    this.blobs.store(id, packet.bytes, packet.start, packet.end);
    this.index.insert(hash, id);
    return id;
  }

  protected discard(id: number): void {
    this.index.remove(this.hashOf(id), id);
    this.blobs.free(id);
    this.rows.free(id);
  }
}
