import type { Kind } from '../core/catalog';
import { FwdError, invalid, quote } from '../core/errors';
import { BUILT_IN } from '../provision/kinds';

export const SHARDS = 'Shards';
export const MOST_SHARDS = 16;

/** The number in a context's attribute. */
export function parseShards(text: string): number {
  const count = /^\d{1,2}$/.test(text) ? Number(text) : 0;
  if (count >= 1 && count <= MOST_SHARDS) return count;
  throw invalid(`attribute ${quote(SHARDS)} is ${quote(text)}; give a number from 1 to ${MOST_SHARDS}`);
}

/** For an action, a table or a plain object. One of a plugin may keep any state, so it has to say that it is. */
export function isShardable({ category, word, shardable }: Kind): boolean {
  return shardable ?? BUILT_IN.find(category, word) !== undefined;
}

export function checkShardable(kind: Kind): void {
  if (isShardable(kind)) return;
  const remedy = `give the context the attribute ${SHARDS}: "1"`;
  throw new FwdError('FAILED_PRECONDITION', `the ${kind.category} ${quote(kind.word)} cannot be sharded; ${remedy}`);
}
