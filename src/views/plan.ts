// What Apply did, or would do, in words.
import { type Change, type EntryChange, Change_Verb as Verb } from '../gen/fwdplane/v1/service_pb';
import { formatAction, formatEntry } from '../graph/describe';
import { columns } from './columns';

export interface ChangeView {
  readonly verb: string;
  readonly id: string;
  readonly kind: string;
  readonly details: string[];
  /** The first that differ, one line each. */
  readonly entries: string[];
}

const SIGNS: Readonly<Record<number, string>> = {
  [Verb.CREATE]: '+',
  [Verb.UPDATE]: '~',
  [Verb.REPLACE]: '>',
  [Verb.DELETE]: '-',
  [Verb.KEEP]: '=',
};
const MOST_KEPT_NAMED = 5;

function entryLine({ verb, desc, actions, previousActions }: EntryChange): string {
  const [now, before] = [actions, previousActions].map((list) => list.map(formatAction).join(', '));
  const was = verb === Verb.UPDATE && before !== now ? `  (was ${before || 'empty'})` : '';
  return `${SIGNS[verb]} ${desc ? formatEntry(desc) : ''}  ${now}${was}`.trimEnd();
}

export function changeView({ verb, objectId: id, kind, details, entries }: Change): ChangeView {
  return { verb: Verb[verb].toLowerCase(), id, kind, details, entries: entries.map(entryLine) };
}

/** One sentence, however much it is. A whole object has no details. */
function keptLine(kept: readonly ChangeView[]): string {
  const objects = kept.filter(({ details }) => details.length === 0).length;
  const parts = kept.flatMap(({ id, details }) => details.map((detail) => `${detail} (${id || 'the context'})`));
  const all = [
    ...(objects > 0 ? [`${objects} ${objects === 1 ? 'object' : 'objects'}`] : []),
    ...parts.slice(0, MOST_KEPT_NAMED),
    ...(parts.length > MOST_KEPT_NAMED ? ['and more'] : []),
  ];
  return `The server keeps what the file lacks: ${all.join(', ')}. --prune removes it.`;
}

export function planLines(changes: readonly ChangeView[], dryRun: boolean): string[] {
  const isKept = ({ verb }: ChangeView): boolean => verb === 'keep';
  const [made, kept] = [changes.filter((change) => !isKept(change)), changes.filter(isKept)];
  const rows = columns(made.map(({ verb, id, kind, details }) => [verb, id || '(context)', kind, details.join(', ')]));
  const amount = `${made.length} ${made.length === 1 ? 'change' : 'changes'}`;
  const outcome = dryRun ? `Dry run: ${amount} to make, and none made.` : `Applied ${amount}.`;
  const nothing = kept.length === 0 ? 'No changes.' : 'All that the file has is in place.';
  return [
    ...made.flatMap(({ entries }, at) => [rows[at], ...entries.map((line) => `  ${line}`)]),
    made.length === 0 ? nothing : outcome,
    ...(kept.length > 0 ? [keptLine(kept)] : []),
  ];
}
