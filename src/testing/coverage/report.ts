import { FwdError } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import { formatAction, formatEntry } from '../../graph/describe';
import { MatchTable } from '../../pipeline/match-table';
import { Port } from '../../pipeline/port';
import { printable } from '../../text/printable';
import type { TopologyNode } from '../node';
import { listKey } from './reach';

/** A list of actions that no packet came to, or one action that none ran. */
export interface Unreached {
  readonly node: string;
  readonly object: string;
  /** `input`, `output`, `default`, or the match of an entry. */
  readonly list: string;
  /** Missing if no packet came to the list at all. */
  readonly action?: string;
}

export interface Coverage {
  readonly entries: { readonly reached: number; readonly total: number };
  readonly actions: { readonly reached: number; readonly total: number };
  readonly unreached: readonly Unreached[];
  /** The totals, and a line for each of `unreached`. */
  readonly text: string;
}

interface List {
  readonly key: string;
  /** The match, if it is an entry's. */
  readonly entry?: string;
  readonly actions: readonly ActionDesc[];
}

/** What traffic and other objects have made is nobody's to test. */
function* listsOf(object: FwdObject): Iterable<List> {
  if (object instanceof Port && object.parent === undefined) {
    yield { key: 'input', actions: object.actions.descs.inputs };
    yield { key: 'output', actions: object.actions.descs.outputs };
  } else if (object instanceof MatchTable) {
    for (const { desc, actions, ephemeral } of object.provisionable ? object.entries(0) : []) {
      if (!ephemeral) yield { key: listKey(object, desc), entry: formatEntry(desc), actions };
    }
    yield { key: 'default', actions: object.desc.actions };
  }
}

/** With the branches of each `select`. */
function flatten(actions: readonly ActionDesc[]): ActionDesc[] {
  return actions.flatMap((desc) => [
    desc,
    ...(desc.action.case === 'select' ? desc.action.value.actionLists.flatMap((list) => flatten(list.actions)) : []),
  ]);
}

const lineOf = ({ node, object, list, action }: Unreached): string =>
  printable(`  ${node}  ${object}  ${list}: ${action === undefined ? 'not reached' : `never ran ${action}`}`);

export function coverageOf(nodes: readonly TopologyNode[]): Coverage {
  const [entries, actions] = [
    { reached: 0, total: 0 },
    { reached: 0, total: 0 },
  ];
  const count = (tally: typeof entries, reached: boolean): void => {
    tally.total++;
    tally.reached += Number(reached);
  };
  const unreached: Unreached[] = [];
  for (const { name: node, reach, world, client } of nodes) {
    if (reach === undefined || world.dataplane === undefined)
      throw new FwdError('FAILED_PRECONDITION', 'start with the option `coverage: true`');
    for (const object of world.dataplane.context(client.contextId).objects.list()) {
      for (const { key, entry, actions: listed } of listsOf(object)) {
        const run = reach.actionsRun(object.id, key);
        const place = { node, object: object.id, list: entry ?? key };
        if (entry !== undefined) count(entries, run !== undefined);
        if (run === undefined && (entry !== undefined || listed.length > 0)) unreached.push(place);
        // By text, since an entry that is added again has new messages. An action that stands twice must run twice.
        const texts = [...(run ?? [])].map(formatAction);
        for (const action of flatten(listed).map(formatAction)) {
          const at = texts.indexOf(action);
          count(actions, at >= 0);
          if (at >= 0) texts.splice(at, 1);
          else if (run !== undefined) unreached.push({ ...place, action });
        }
      }
    }
  }
  const totals = `packets reached ${entries.reached} of ${entries.total} entries and ${actions.reached} of ${actions.total} actions`;
  return { entries, actions, unreached, text: [totals, ...unreached.map(lineOf)].join('\n') };
}
