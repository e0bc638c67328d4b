import { FwdError } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import { NetworkRegionDescSchema } from '../../gen/forwarding/ndn_tables_pb';
import { type EntryDesc, type TableDesc, TableType } from '../../gen/forwarding/tables_pb';
import { defineTable } from '../../kinds';
import type { Packet } from '../../packet/packet';
import { member } from '../../pipeline/action';
import type { TableEntry } from '../../pipeline/table';
import { message, name } from '../../syntax';
import type { Name } from '../../tlv/name';
import { nameEntries } from './entry-syntax';
import { HintCursor } from './names/hints';
import { listed, NdnTable, nameIn, settingsOf } from './ndn-table';
import { sameBytes } from './storage/blobs';

const MOST_NAMES = 256;

function regionIn(desc: EntryDesc): Name {
  return nameIn(member(desc.entry, 'name').name, 'name');
}

/** The names of the regions that this forwarder is in. */
export class NetworkRegion extends NdnTable {
  static override readonly noun: string = 'network region';
  /** By rising serial, which is the cursor. */
  private regions: readonly { name: Name; serial: number }[] = [];
  private lastSerial = 0;
  private readonly hints = new HintCursor();

  get size(): number {
    return this.regions.length;
  }

  /** Whether a name in the Interest's forwarding hint is a prefix of one of the regions. */
  isReachedBy(interest: Packet): boolean {
    const { hints } = this;
    for (let found = hints.first(interest); found; found = hints.next(interest)) {
      for (const { name } of this.regions) {
        const fits = hints.end - hints.start <= name.value.length;
        if (fits && sameBytes(interest.bytes, hints.start, hints.end, name.value, 0)) return true;
      }
    }
    return false;
  }

  override remove(desc: EntryDesc, tx: Transaction): void {
    const name = regionIn(desc);
    const rest = this.regions.filter((region) => !region.name.equals(name));
    if (rest.length === this.size) throw new FwdError('NOT_FOUND', `${this.label} has no region ${name}`);
    this.replace(rest, tx);
  }

  clear(tx: Transaction): void {
    this.replace([], tx);
  }

  *entries(cursor: number): Iterable<TableEntry> {
    for (const { name, serial } of this.regions) {
      if (serial > cursor) yield listed({ case: 'name', value: { name: name.value } }, serial, false);
    }
  }

  override identify(desc: EntryDesc): string {
    return regionIn(desc).key;
  }

  protected override put(desc: EntryDesc, tx: Transaction): void {
    const name = regionIn(desc);
    if (this.regions.some((region) => region.name.equals(name))) return;
    if (this.size === MOST_NAMES)
      throw new FwdError('RESOURCE_EXHAUSTED', `${this.label} holds at most ${MOST_NAMES} names`);
    this.replace([...this.regions, { name, serial: ++this.lastSerial }], tx);
  }

  protected adjust(desc: TableDesc): void {
    settingsOf(desc, 'networkRegion');
  }

  private replace(regions: NetworkRegion['regions'], tx: Transaction): void {
    const before = this.regions;
    this.regions = regions;
    tx.onRollback(() => {
      this.regions = before;
    });
  }
}

export const regionTable = defineTable({
  word: 'region',
  about: 'The names of the regions that this forwarder is in.',
  proto: [TableType.NETWORK_REGION, 'networkRegion'],
  settings: message(NetworkRegionDescSchema, {}),
  entries: nameEntries,
  counters: {
    hits: 'Interests whose forwarding hint named one of its regions',
    misses: 'Interests whose forwarding hint named none',
  },
  listings: { name: (entry, kinds) => ({ name: name.write(entry.name, kinds) }) },
  create: (context, id, desc) => new NetworkRegion(context, id, desc),
});
