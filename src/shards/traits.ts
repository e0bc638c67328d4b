import { isMessage } from '@bufbuild/protobuf';
import type { Kind } from '../core/catalog';
import type { Context } from '../core/context';
import { FwdError, invalid, quote } from '../core/errors';
import type { FwdObject } from '../core/object';
import { ActionDescSchema } from '../gen/forwarding/actions_pb';
import { Table } from '../pipeline/table';
import { specOf } from '../provision/export/object-spec';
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

/** Throws if an object of the context is of one of these kinds, or has an action that is. */
export function checkNoneLeft(context: Context, kinds: ReadonlySet<Kind>): void {
  for (const kind of kinds) if (context.objects.all().some((object) => uses(object, kind))) checkShardable(kind);
}

function uses(object: FwdObject, { category, word }: Kind): boolean {
  if (category !== 'action') return object.kind === word;
  const seen = new WeakSet<object>();
  const hasIt = (value: unknown): boolean => {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return false;
    seen.add(value);
    if (isMessage(value, ActionDescSchema) && value.action.case === 'open') return value.action.value.word === word;
    return Object.values(value).some(hasIt);
  };
  for (const { actions } of object instanceof Table && object.provisionable ? object.entries(0) : []) {
    if (hasIt(actions)) return true;
  }
  return hasIt(specOf(object));
}
