import type { ActionKind } from '../pipeline/action';
import { type ActionsHere, actions, DEFER } from '../syntax/actions';
import { proceed } from './continue';

/** Only a word: on the wire it is the `on_evaluate` of each action that it holds, so no descriptor is its own. */
export const defer: ActionKind<{ [DEFER]: ActionsHere }> = {
  category: 'action',
  word: DEFER,
  about: 'Puts actions off until an `evaluate`.',
  settings: actions,
  read: (argument, reader) => actions.read(argument, reader).map((desc) => Object.assign(desc, { onEvaluate: true })),
  owns: () => false,
  write: () => undefined,
  compile: proceed.compile,
};
