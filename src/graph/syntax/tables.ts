// The kinds of table.
import { create } from '@bufbuild/protobuf';
import { invalid } from '../../core/errors';
import * as ndn from '../../gen/forwarding/ndn_tables_pb';
import * as pb from '../../gen/forwarding/tables_pb';
import { type TableDesc, TableType as Type } from '../../gen/forwarding/tables_pb';
import { TableSpecSchema } from '../../gen/fwdplane/v1/graph_pb';
import { parseField } from '../../text/fields';
import { actions } from './actions';
import { choice, flag, list, path, text, uint32, uint64, wordsOf } from './basics';
import type { EntriesForm } from './entries-form';
import type { Form } from './form';
import type { Kind } from './kind';
import { actionEntries, exactEntries, flowEntries, prefixEntries } from './match-entries';
import { message } from './message';
import { fibEntries, nameEntries, ribEntries } from './ndn-entries';
import { fields, port, table } from './packets';

type Member = Exclude<TableDesc['table'], { case: undefined }>;
type Settings<C> = Extract<Member, { case: C }>['value'];

const NO_ENTRIES: EntriesForm = {
  read(): never {
    throw invalid('only traffic gives this table its entries');
  },
  write: () => [],
  schema: {},
};

/** How the entries of this very table are written. */
export function entriesOf({ table }: Pick<TableDesc, 'table'>): EntriesForm {
  switch (table.case) {
    case 'exact':
      return exactEntries(table.value.fieldIds);
    case 'prefix':
      return prefixEntries(table.value.fieldIds);
    case 'bridge':
      return exactEntries([parseField('eth.dst')]);
    case 'flow':
      return flowEntries;
    case 'action':
      return actionEntries;
    case 'fib':
      return fibEntries;
    case 'rib':
      return ribEntries;
    case 'networkRegion':
      return nameEntries;
    default:
      return NO_ENTRIES;
  }
}

function tableKind<C extends Member['case']>(
  [word, name, tableType]: [string, C, Type],
  about: string,
  settings: Form<Settings<C>>,
): Kind {
  const memberOf = (value: unknown): Member => ({ case: name, value }) as Member;
  const entries = entriesOf({ table: memberOf({ fieldIds: [] }) });
  return {
    word,
    about,
    keys: {
      [word]: settings.schema,
      ...(tableType < Type.PIT && { default: actions.schema }),
      countHits: flag.schema,
      ...(entries !== NO_ENTRIES && { entries: entries.schema }),
    },
    read(keys) {
      const desc = create(pb.TableDescSchema, {
        tableType,
        table: memberOf(keys.required(word, settings)),
        actions: keys.optional('default', actions),
        countHits: keys.optional('countHits', flag),
      });
      const value = create(TableSpecSchema, { desc });
      value.entries = keys.optional('entries', entriesOf(desc)) ?? [];
      return { case: 'table', value };
    },
    write({ case: kind, value }) {
      if (kind !== 'table' || value.desc?.table.case !== name) return undefined;
      const { desc } = value;
      return {
        settings: settings.write(desc.table.value as never),
        rest: {
          countHits: desc.countHits,
          default: actions.write(desc.actions),
          entries: entriesOf(desc).write(value.entries),
        },
      };
    },
  };
}

const BY_FIELDS = { short: 'fields', required: ['fields'] } as const;
const timeoutSeconds = ['transientTimeout', uint32] as const;
const capacity = ['capacity', uint32] as const;

export const TABLES: readonly Kind[] = [
  tableKind(
    ['exact', 'exact', Type.EXACT],
    'Matches whole values of these fields.',
    message(pb.ExactTableDescSchema, { fields: ['fieldIds', fields], timeoutSeconds }, BY_FIELDS),
  ),
  tableKind(
    ['prefix', 'prefix', Type.PREFIX],
    'Matches the longest prefix of the last field.',
    message(pb.PrefixTableDescSchema, { fields: ['fieldIds', fields] }, BY_FIELDS),
  ),
  tableKind(
    ['flow', 'flow', Type.FLOW],
    'Matches any fields under masks. The lowest priority wins.',
    message(pb.FlowTableDescSchema, { banks: ['bankCount', uint32] }),
  ),
  tableKind(
    ['bridge', 'bridge', Type.BRIDGE],
    'Matches the destination MAC, and can learn.',
    message(pb.BridgeTableDescSchema, { timeoutSeconds }),
  ),
  tableKind(
    ['action', 'action', Type.ACTION],
    'Runs all its entries, in order.',
    message(pb.ActionTableDescSchema, {}),
  ),
  tableKind(
    ['pit', 'pit', Type.PIT],
    'Pending Interests.',
    message(ndn.PitDescSchema, { deadNonces: ['deadNonces', table], capacity }),
  ),
  tableKind(
    ['cs', 'cs', Type.CS],
    'A content store: cached Data.',
    message(ndn.CsDescSchema, {
      capacity,
      capacityBytes: ['capacityBytes', uint64],
      policy: ['policy', text],
      admit: ['admit', flag],
      serve: ['serve', flag],
      unsolicited: ['unsolicited', choice('policy', wordsOf(ndn.CsDesc_UnsolicitedSchema))],
    }),
  ),
  tableKind(
    ['fib', 'fib', Type.FIB],
    'Next hops and strategies by name prefix.',
    message(ndn.FibDescSchema, {
      structure: ['structure', choice('structure', wordsOf(ndn.FibDesc_StructureSchema))],
      region: ['region', table],
    }),
  ),
  tableKind(
    ['rib', 'rib', Type.RIB],
    'Routes, from which the next hops of a FIB are computed.',
    message(ndn.RibDescSchema, {
      fib: ['fib', table],
      propagateTo: ['propagateTo', list(port)],
      keyChain: ['keyChain', path],
      signer: ['signer', text],
    }),
  ),
  tableKind(
    ['deadNonces', 'deadNonces', Type.DEAD_NONCES],
    'The nonces of Interests that have left the PIT.',
    message(ndn.DeadNoncesDescSchema, { lifetimeMs: ['lifetimeMs', uint32], capacity }),
  ),
  tableKind(
    ['region', 'networkRegion', Type.NETWORK_REGION],
    'The names of the regions that this forwarder is in.',
    message(ndn.NetworkRegionDescSchema, {}),
  ),
];
