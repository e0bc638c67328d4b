// A neighbour table as provisioning sees it: what was learned is listed, and what is added is permanent.
import { FwdError, invalid } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { Table, type TableEntry } from '../../pipeline/table';
import { ip, mac, oneOf, openEntries, optional, required } from '../../syntax';
import { formatIp } from '../../text/addresses';
import { type Address, isUnicast } from '../address';
import { isUnicastMac, type Mac } from '../mac';
import { NEIGHBOUR_STATES, type NeighbourTable } from './neighbour-table';

export const NEIGHBOURS = openEntries('interface', {
  ip: required(ip, 'its IP address'),
  mac: optional(mac, 'its MAC address; an entry that you add must have one, and is permanent'),
  state: optional(oneOf(...NEIGHBOUR_STATES), 'how sure the interface is of an entry that it has learned'),
});

export abstract class NeighbourEntries extends Table {
  abstract readonly neighbours: NeighbourTable;
  /** Changes at once, as a transaction needs. `neighbours` follows on commit, since that may send held packets. */
  private readonly permanent = new Map<string, Mac>();

  get size(): number {
    return this.neighbours.size;
  }

  add(desc: EntryDesc, actions: readonly ActionDesc[], tx: Transaction): void {
    const { ip, mac, state = 'permanent' } = NEIGHBOURS.parse(desc);
    if (actions.length > 0) throw invalid('a neighbour takes no actions');
    if (!isUnicast(ip)) throw invalid(`${formatIp(ip)} cannot be the address of a neighbour`);
    if (mac === undefined || !isUnicastMac(mac)) throw invalid(`the neighbour ${formatIp(ip)} needs a unicast \`mac\``);
    if (state !== 'permanent') throw invalid('a neighbour that you add is permanent, so leave `state` out');
    if (this.neighbours.find(ip) === undefined) {
      const neighbour = this.neighbours.insert(ip);
      tx.onRollback(() => this.neighbours.remove(neighbour));
    }
    this.set(ip, mac, tx);
  }

  remove(desc: EntryDesc, tx: Transaction): void {
    const { ip } = NEIGHBOURS.parse(desc);
    const learned = (this.neighbours.find(ip)?.state ?? 'permanent') !== 'permanent';
    if (learned || this.permanent.has(formatIp(ip))) this.set(ip, undefined, tx);
    else throw new FwdError('NOT_FOUND', `there is no neighbour ${formatIp(ip)}`);
  }

  clear(tx: Transaction): void {
    for (const { address } of this.neighbours.after(0)) this.set(address, undefined, tx);
  }

  *entries(cursor: number): Iterable<TableEntry> {
    for (const neighbour of this.neighbours.after(cursor)) {
      const { address: ip, row: next } = neighbour;
      const given = this.permanent.get(formatIp(ip));
      if (given === undefined && neighbour.state === 'permanent') continue;
      const mac = given ?? (neighbour.hasMac ? neighbour.mac : undefined);
      const state = given === undefined ? this.neighbours.stateOf(neighbour) : undefined;
      yield { desc: NEIGHBOURS.describe({ ip, mac, state }), actions: [], next, ephemeral: given === undefined };
    }
  }

  identify(desc: EntryDesc): string {
    return formatIp(NEIGHBOURS.parse(desc).ip);
  }

  differs(present: EntryDesc, wanted: EntryDesc): boolean {
    const [before, after] = [present, wanted].map((desc) => NEIGHBOURS.parse(desc));
    return before.state !== after.state || String(before.mac) !== String(after.mac);
  }

  override hearShard(words: Int32Array): void {
    this.neighbours.hearShard(words);
  }

  override gauges(): Record<string, number> {
    return { ...super.gauges(), ...this.neighbours.gauges() };
  }

  private set(address: Address, mac: Mac | undefined, tx: Transaction): void {
    const { permanent, neighbours } = this;
    const key = formatIp(address);
    const put = (value: Mac | undefined): unknown => (value ? permanent.set(key, value) : permanent.delete(key));
    const before = permanent.get(key);
    put(mac);
    tx.onRollback(() => put(before));
    tx.onCommit(() => {
      const present = neighbours.find(address);
      if (mac !== undefined) this.context.guard(() => neighbours.pin(address, mac));
      else if (present !== undefined) neighbours.remove(present);
    });
  }
}
