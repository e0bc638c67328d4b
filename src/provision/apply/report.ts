// What Apply tells a person beyond its changes: which entries differ, and what it keeps although the graph lacks it.
import { create } from '@bufbuild/protobuf';
import type { Attributes } from '../../core/attributes';
import type { Context } from '../../core/context';
import { quote } from '../../core/errors';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import { type EntryChange, EntryChangeSchema, type Change_Verb as Verb } from '../../gen/fwdplane/v1/service_pb';
import type { TableEntry } from '../../pipeline/table';
import { rewriteActions, rewriteEntry } from '../naming/field-values';
import { nidsToIds } from '../naming/port-names';

const MOST_SHOWN_EACH = 10;

export const entriesText = (count: number): string => `${count} ${count === 1 ? 'entry' : 'entries'}`;

/** Of one object. */
export class Report {
  readonly entries: EntryChange[] = [];
  /** Such as `3 entries`. */
  readonly kept: string[] = [];
  private readonly shown = new Map<Verb, number>();

  constructor(private readonly context: Context) {}

  entry(verb: Verb, { desc, actions }: Pick<TableEntry, 'desc' | 'actions'>, before: readonly ActionDesc[] = []): void {
    const shown = this.shown.get(verb) ?? 0;
    if (shown === MOST_SHOWN_EACH) return;
    this.shown.set(verb, shown + 1);
    const toIds = nidsToIds(this.context);
    this.entries.push(
      create(EntryChangeSchema, {
        verb,
        desc: rewriteEntry(desc, toIds),
        actions: rewriteActions(actions, toIds),
        previousActions: rewriteActions(before, toIds),
      }),
    );
  }

  keepAttributes(present: Attributes, wanted: Readonly<Record<string, string>>): void {
    for (const [name] of present.entries())
      if (!Object.hasOwn(wanted, name)) this.kept.push(`attribute ${quote(name)}`);
  }
}
