// Entries as the free text that TableList and InfoElement give.
import { toJsonString } from '@bufbuild/protobuf';
import { type ActionDesc, ActionType } from '../../gen/forwarding/actions_pb';
import { type EntryDesc, EntryDescSchema } from '../../gen/forwarding/tables_pb';
import type { Table } from '../../pipeline/table';
import { memoryOf } from '../memory';
import type { FieldValue } from '../naming/field-values';
import { mentionedIds } from '../naming/mentions';
import { entrySlices } from '../slices';

const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

function valueText({ bytes, masks }: FieldValue): string {
  return masks?.length ? `${hex(bytes)}/${hex(masks)}` : hex(bytes);
}

/** Short where tables are large, so that a million entries fit in one reply. */
function keyText(desc: EntryDesc): string {
  const { entry } = desc;
  const keyed = entry.case === 'exact' || entry.case === 'prefix';
  return keyed ? entry.value.fields.map(valueText).join(',') : toJsonString(EntryDescSchema, desc);
}

function actionText(desc: ActionDesc): string {
  const word = desc.action.case === 'open' ? desc.action.value.word : ActionType[desc.actionType].toLowerCase();
  return [word, ...mentionedIds(desc)].join(' ');
}

export async function entryTexts(table: Table, limit: number = Number.POSITIVE_INFINITY): Promise<string[]> {
  const texts: string[] = [];
  const lists = new Map<readonly ActionDesc[], string>();
  for await (const slice of entrySlices(table)) {
    memoryOf(table.context).grow(slice.length);
    for (const { desc, actions } of slice) {
      const list = lists.get(actions) ?? actions.map(actionText).join(', ');
      if (actions.length > 0) lists.set(actions, list);
      // Joined, because a string made with + is a tree of parts that the collector must walk.
      if (texts.push([keyText(desc), list].join(list === '' ? '' : ' => ')) >= limit) return texts;
    }
  }
  return texts;
}
