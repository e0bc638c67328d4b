// Routes that an object keeps in a user's prefix table.
import type { Composite } from '../core/object';
import { PacketFieldNum } from '../gen/forwarding/common_pb';
import { member } from '../pipeline/action';
import type { Program } from '../pipeline/program';
import type { PrefixTable } from '../tables/prefix';
import type { Lender } from '../tables/prefix/loans';
import type { PrefixKey } from '../tables/prefix/prefix-format';
import { NO_BYTES } from '../tlv/bytes';
import { readAddressWords, type Subnet } from './address';

/** For one prefix, the lower rank wins, and a provisioned entry beats both. */
export const enum Rank {
  Router = 1,
  Linux,
}

export class LentRoutes implements Composite, Lender {
  table: PrefixTable | undefined = undefined;
  private readonly words = new Int32Array(4);

  /** `lendAgain` must `set` every route: the table is another, or has lost entries that stood in the way. */
  constructor(
    readonly rank: Rank,
    readonly lendAgain: () => void,
  ) {}

  static fit(table: PrefixTable): boolean {
    const { fieldIds } = member(table.desc.table, 'prefix');
    const field = fieldIds[0]?.field;
    return fieldIds.length === 1 && field?.fieldNum === PacketFieldNum.IP_ADDR_DST && field.instance === 0;
  }

  moveTo(table: PrefixTable): void {
    this.cleanup();
    this.table = table;
    table.loans.join(this);
    this.lendAgain();
  }

  /** With no program, takes the route out. */
  set({ address, hostBits }: Subnet, program: Program | undefined): void {
    const key: PrefixKey = {
      words: readAddressWords(address, 0, address.length, this.words),
      name: NO_BYTES,
      wild: hostBits,
    };
    if (program === undefined) this.table?.loans.withdraw(this, key);
    else this.table?.loans.lend(this, key, program);
  }

  cleanup(): void {
    this.table?.loans.leave(this);
    this.table = undefined;
  }
}
