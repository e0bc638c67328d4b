// A program as plain data, from which another shard compiles the same one.
import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import type { FwdObject } from '../core/object';
import { type ActionDesc, ActionListSchema } from '../gen/forwarding/actions_pb';
import { Program } from './program';

export interface Recipe {
  /** See `actionsKey`. */
  readonly actions: string;
  /** By NID, since an ID may stand for another object by now. */
  readonly named: readonly number[];
  readonly bucketScope: string;
  readonly loose: boolean;
}

/** Equal for equal lists. */
export function actionsKey(descs: readonly ActionDesc[]): string {
  if (descs.length === 0) return '';
  const bytes = toBinary(ActionListSchema, create(ActionListSchema, { actions: descs as ActionDesc[] }));
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}

export function recipeOf({ descs, named, bucketScope, loose }: Program): Recipe {
  return { actions: actionsKey(descs), named: named.map(({ nid }) => nid), bucketScope, loose };
}

/** Undefined for a loose program that names what has gone, and that its lender is about to take back. */
export function compileRecipe(owner: FwdObject, { actions, named, bucketScope, loose }: Recipe): Program | undefined {
  const { objects, bucketNames } = owner.context;
  const descs = fromBinary(ActionListSchema, Buffer.from(actions, 'latin1')).actions;
  const found = named.flatMap((nid) => objects.findByNid(nid) ?? []);
  bucketNames.resume(bucketScope);
  try {
    const program = objects.withIdsOf(found, () => new Program(owner, descs));
    if (loose) program.cleanup();
    return program;
  } catch (error) {
    if (loose) return undefined;
    throw error;
  }
}
