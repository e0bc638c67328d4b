// An action is a word, such as `drop`, or a mapping of one word to its argument, such as `lookup: routes`.
import type { Catalog, Kind } from '../core/catalog';
import { invalid, quote } from '../core/errors';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import { unknownWord } from '../text/suggest';
import { definition, oneOrMany } from './basics';
import { type Data, type Form, isMapping, pairsOf, type Reader, type Schema } from './form';
import { writeOpen } from './open';
import type { ActionUse, Conduct } from './review';
import { described, mappingSchema, mayBeEmpty } from './settings';

/** The part of an action's definition that graph files need. */
export interface ActionSyntax extends Kind {
  readonly category: 'action';
  /** Undefined if it takes no argument. */
  readonly settings: Form<unknown> | undefined;
  /** One word may stand for several actions. */
  read(argument: unknown, reader: Reader): ActionDesc[];
  owns(desc: ActionDesc): boolean;
  readonly conduct?: Conduct<{ desc: ActionDesc; kinds: Catalog }> | undefined;
  /** The argument. Undefined if the descriptor lacks it. */
  write(desc: ActionDesc, kinds: Catalog): Data | undefined;
}

/** Stands for a list of actions in a type, until it is known which actions there are. */
export interface ActionsHere {
  readonly actionsHere: true;
}

export const DEFER = 'defer';

/** A list of actions. One action may stand without its brackets. */
export const actions: Form<ActionDesc[], ActionsHere> = {
  looks: 'actions',
  read(node, reader) {
    const uses: ActionUse[] = [];
    const descs = reader.items(node, (item) => readAction(item, reader, uses)).flat();
    reader.review?.list(reader.trail, uses);
    return descs;
  },
  write: (descs, kinds) => descs.map((desc) => writeAction(desc, kinds)),
  schema: definition('actions'),
};

const wordsOf = (kinds: readonly Kind[]): string[] => kinds.map(({ word }) => word);

function review({ word, conduct = {} }: ActionSyntax, descs: readonly ActionDesc[], reader: Reader): ActionUse {
  const all = descs.map((desc) => ({ desc, kinds: reader.kinds }));
  for (const flaw of all.map((each) => conduct.flaw?.(each))) if (flaw) reader.warn(flaw);
  const { outputPort, needs } = conduct;
  return { word, outputPort, needs, ends: all.some((each) => conduct.ends?.(each)), trail: [...reader.trail] };
}

function readWord(word: string, argument: unknown, reader: Reader, uses: ActionUse[]): ActionDesc[] {
  const kind = reader.kinds.find<ActionSyntax>('action', word);
  if (kind === undefined) throw unknownWord('action', word, wordsOf(reader.kinds.all('action')));
  if (kind.settings === undefined && argument !== null) throw invalid(`${word} takes no argument`);
  if (kind.settings !== undefined && argument === null && !mayBeEmpty(kind.settings)) {
    throw invalid(`${word} needs an argument, as in "${word}: ..."`);
  }
  const descs = kind.read(argument, reader).map((desc) => reader.mark(desc));
  if (reader.review) uses.push(review(kind, descs, reader));
  return descs;
}

function readAction(node: unknown, reader: Reader, uses: ActionUse[]): ActionDesc[] {
  if (!isMapping(node)) return readWord(reader.text(node, 'an action').trim(), null, reader, uses);
  const words = pairsOf(node).map(([word]) => quote(word));
  if (words.length === 1) return reader.pairs(node, (word, argument) => readWord(word, argument, reader, uses))[0];
  const found = words.length === 0 ? 'none' : words.slice(0, 3).join(' and ');
  throw invalid(`an action has one word, but this has ${found}; give each action its own item of the list`);
}

export function writeAction(desc: ActionDesc, kinds: Catalog): Data {
  if (desc.onEvaluate) return new Map([[DEFER, writeAction({ ...desc, onEvaluate: false }, kinds)]]);
  const kind = kinds.all<ActionSyntax>('action').find((each) => each.owns(desc));
  if (kind !== undefined && kind.settings === undefined) return kind.word;
  if (desc.action.case === 'open') {
    const { word, settings } = desc.action.value;
    return settings === '' ? word : new Map([[word, writeOpen(desc.action.value, kinds)]]);
  }
  const argument = kind?.write(desc, kinds);
  return kind === undefined || argument === undefined
    ? `invalid-action-${desc.actionType}`
    : new Map([[kind.word, argument]]);
}

/** The schemas that others refer to. */
export function actionDefinitions(kinds: Catalog): Record<string, Schema> {
  const all = kinds.all<ActionSyntax>('action');
  const bare = all.filter(({ settings }) => settings === undefined || mayBeEmpty(settings));
  const verbs = all.flatMap(({ word, about, settings }) =>
    settings ? [[word, described(about, settings.schema)]] : [],
  );
  const withArgument = {
    ...mappingSchema(Object.fromEntries(verbs)),
    minProperties: 1,
    maxProperties: 1,
    type: 'object',
  };
  return { action: { anyOf: [{ enum: wordsOf(bare) }, withArgument] }, actions: oneOrMany(definition('action')) };
}
