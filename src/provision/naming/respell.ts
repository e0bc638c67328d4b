// A request may spell the settings of an open kind in any way, and need not say what they refer to. Respelled by their
// definition, equal settings are equal messages and their references are IDs, so that nothing else needs the definition.

import { type DescMessage, equals, type MessageShape } from '@bufbuild/protobuf';
import type { Catalog } from '../../core/catalog';
import { ActionDescSchema } from '../../gen/forwarding/actions_pb';
import { type OpenDesc, OpenDescSchema } from '../../gen/forwarding/common_pb';
import { RibDescSchema } from '../../gen/forwarding/ndn_tables_pb';
import { PortDescSchema } from '../../gen/forwarding/ports_pb';
import { EntryDescSchema, TableDescSchema } from '../../gen/forwarding/tables_pb';
import { GraphSchema, ObjectDescSchema, ObjectSpecSchema, OperationSchema } from '../../gen/fwdplane/v1/graph_pb';
import type { ObjectSyntax } from '../../kinds/definition';
import type { TableKind } from '../../kinds/table';
import { type Form, Reader } from '../../syntax/form';
import { nodeOf, readOpen } from '../../syntax/open';
import { walker } from './walk';

/** By the message that holds the open member. */
const CATEGORIES = new Map<DescMessage, string>([
  [ActionDescSchema, 'action'],
  [TableDescSchema, 'table'],
  [PortDescSchema, 'port'],
  [ObjectSpecSchema, 'object'],
  [ObjectDescSchema, 'object'],
  [RibDescSchema, 'readvertiser'],
]);

function formFor(holder: DescMessage, word: string, kinds: Catalog): Form<unknown> | undefined {
  if (holder === EntryDescSchema) return kinds.find<TableKind>('table', word)?.entriesOf(undefined, kinds).entry;
  return kinds.find<ObjectSyntax>(CATEGORIES.get(holder) ?? '', word)?.settings;
}

function respell(open: OpenDesc, holder: DescMessage, kinds: Catalog): OpenDesc {
  try {
    const form = formFor(holder, open.word, kinds);
    const respelled = form && readOpen(open.word, form, nodeOf(open), new Reader(kinds, undefined, { remote: true }));
    return respelled === undefined || equals(OpenDescSchema, respelled, open) ? open : respelled;
  } catch {
    // It is refused when it is used, and that refusal says where it stands.
    return open;
  }
}

function respeller<D extends DescMessage>(root: D): (message: MessageShape<D>, kinds: Catalog) => MessageShape<D> {
  const walk = walker(root, [OpenDescSchema]);
  return (message, kinds) => {
    // Entries by the million share a few action lists.
    const done = new Map<OpenDesc, OpenDesc>();
    return walk(message, (open, { parent }) => {
      const respelled = done.get(open) ?? respell(open, parent, kinds);
      if (parent === ActionDescSchema) done.set(open, respelled);
      return respelled;
    });
  };
}

export const respellOperation = respeller(OperationSchema);
export const respellAction = respeller(ActionDescSchema);
export const respellEntry = respeller(EntryDescSchema);
export const respellGraph = respeller(GraphSchema);
