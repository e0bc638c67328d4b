// The action lists that routers write for themselves, in the words that a user would.
import type { FwdObject } from '../core/object';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { Program } from '../pipeline/program';
import { actions } from '../syntax';
import { Reader } from '../syntax/form';

export function ownActions({ context }: FwdObject, words: unknown): readonly ActionDesc[] {
  return actions.read(words, new Reader(context.environment.kinds));
}

/** Compiles a list for `table` that holds nothing, so that it keeps no removed object alive. Its owner drops it when one goes. */
export function looseProgram(owner: FwdObject, words: unknown, table: FwdObject | undefined): Program {
  const program = new Program(owner, ownActions(owner, words), owner, table);
  program.cleanup();
  return program;
}
