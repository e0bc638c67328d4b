// How the settings of a table name a kind of their own, such as a readvertiser.
import { create } from '@bufbuild/protobuf';
import type { Kind } from '../core/catalog';
import { invalid } from '../core/errors';
import { type OpenDesc, OpenDescSchema } from '../gen/forwarding/common_pb';
import type { Form } from '../syntax';
import { isMapping, pairsOf, type Reader } from '../syntax/form';
import { openDescOf, readOpen, verbatim, writeOpen } from '../syntax/open';

type Chosen = string | Readonly<Record<string, unknown>>;

/** A word, or one word with its settings. A word that is not known here is left for the server to judge. */
export function kindChoice(category: string): Form<OpenDesc, Chosen> {
  const readWord = (word: string, settings: unknown, reader: Reader): OpenDesc => {
    const kind = reader.kinds.find<Kind & { settings: Form<unknown> }>(category, word);
    return readOpen(word, kind?.settings ?? verbatim, settings, reader);
  };
  return {
    looks: `a ${category}`,
    read(node, reader) {
      if (!isMapping(node)) return readWord(reader.text(node, `a ${category}`).trim(), null, reader);
      if (pairsOf(node).length !== 1) throw invalid(`a ${category} has one word; give each its own item of the list`);
      return reader.pairs(node, (word, settings) => readWord(word, settings, reader))[0];
    },
    write: (open, kinds) => (open.settings === '' ? open.word : new Map([[open.word, writeOpen(open, kinds)]])),
    schema: { type: ['string', 'object'] },
  };
}

/** Settings that travel as JSON, for whoever knows them to check. */
export const jsonSettings: Form<string, Readonly<Record<string, unknown>>> = {
  looks: 'a mapping',
  read: (node, reader) => openDescOf('', verbatim.read(node, reader), []).settings,
  write: (settings, kinds) => writeOpen(create(OpenDescSchema, { settings }), kinds),
  schema: { type: ['object', 'null'] },
};
