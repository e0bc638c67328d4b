import { invalidArgument } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import type { Data } from '../packet/data';

export interface GetOptions {
  /** With no packet of exactly this name, take the last one under it in canonical order: the newest version. */
  canBePrefix?: boolean;
}

/** Data packets by name, byte for byte as they were put. Synchronous, so that it works in virtual time. */
export interface Store {
  /** The name may end in an implicit digest. */
  get(name: NameLike, options?: GetOptions): Data | undefined;
  /** Replaces any packet of the same name. */
  put(data: Data): void;
  /** Returns whether there was a packet of exactly this name. */
  remove(name: NameLike): boolean;
  /** Returns how many packets were removed. */
  removePrefix(prefix: NameLike): number;
  /** Makes all the changes of `work`, or none if it throws. `work` is synchronous, and sees its own changes. */
  transaction<T>(work: () => T): T;
}

/** `Store.get` in terms of a lookup that knows nothing of digests. */
export function findData(name: NameLike, find: (name: Name) => Data | undefined): Data | undefined {
  const wanted = Name.from(name);
  if (!wanted.isFullName) return find(wanted);
  const data = find(wanted.prefix(-1));
  return data?.fullName.equals(wanted) ? data : undefined;
}

/** What came after an `await` would fall outside the transaction. */
export function runSynchronously<T>(work: () => T): T {
  const result = work();
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return result;
  throw invalidArgument('a transaction cannot be async');
}
