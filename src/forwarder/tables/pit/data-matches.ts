import type { NdnHeader } from '../../../packet/ndn-header';
import type { Packet } from '../../../packet/packet';
import { joinWire } from '../../../tlv/bytes';
import { Component } from '../../../tlv/component';
import type { HashedName } from '../names/hashed-name';
import { implicitDigest } from '../names/implicit-digest';
import { entryInToken } from './interest-fields';
import { type PitEntries, PitFlag } from './pit-entries';

/** The entries that a Data satisfies: `found[0..count)`. */
export class DataMatches {
  readonly found: number[] = [];
  count = 0;
  private header: NdnHeader | undefined = undefined;
  private version = 0;

  constructor(
    private readonly entries: PitEntries,
    private readonly names: HashedName,
  ) {}

  /** Whether the last search was for this packet, and no entry has come or gone since. */
  isCurrentFor(data: Packet): boolean {
    return this.header === data.ndn && this.version === this.entries.version;
  }

  /** The entry that the Data's token names, if that has the Data's name; or else 0. */
  entryByToken({ bytes, ndn }: Packet, pitNid: number): number {
    const { entries } = this;
    const entry = entryInToken(ndn.link, pitNid);
    if (!entries.rows.has(entry) || !entries.isNamed(entry, bytes, ndn.nameStart, ndn.nameEnd)) return 0;
    // The entry has the name's hash, so neither this table nor the content store need compute it.
    ndn.nameHash = entries.hashOf(entry);
    ndn.hashed = true;
    return entry;
  }

  search(data: Packet, pitNid: number): void {
    const { entries } = this;
    const { bytes, ndn } = data;
    this.count = 0;
    this.header = ndn;
    this.version = entries.version;
    const known = this.entryByToken(data, pitNid);
    const hash = this.names.hashOf(data);
    if (known !== 0 && entries.isAlone(known)) this.found[this.count++] = known;
    else this.collect(hash, bytes, ndn.nameStart, ndn.nameEnd, false);
    if (entries.prefixes > 0) this.collectPrefixes(data);
    if (entries.mayHaveFullName(hash)) this.collectFullName(data);
  }

  private collect(hash: number, bytes: Uint8Array, start: number, end: number, prefixesOnly: boolean): void {
    const { entries } = this;
    for (
      let entry = entries.first(hash, bytes, start, end);
      entry !== 0;
      entry = entries.next(hash, bytes, start, end)
    ) {
      if (!prefixesOnly || entries.hasFlag(entry, PitFlag.CanBePrefix)) this.found[this.count++] = entry;
    }
  }

  private collectPrefixes(data: Packet): void {
    const name = this.names.ofPacket(data);
    for (let depth = name.depth - 1; depth > 0; depth--) {
      if (this.entries.mayHavePrefixAt(depth))
        this.collect(name.hashAt(depth), name.bytes, name.start, name.endAt(depth), true);
    }
  }

  private collectFullName({ bytes, start, end, ndn }: Packet): void {
    const digest = Component.implicitDigest(implicitDigest(bytes, start, end)).encode();
    const fullName = joinWire([bytes.subarray(ndn.nameStart, ndn.nameEnd), digest]);
    this.collect(this.names.ofBytes(fullName, 0, fullName.length).hash, fullName, 0, fullName.length, false);
  }
}
