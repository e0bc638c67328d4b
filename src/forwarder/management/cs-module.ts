import { CounterId } from '../../gen/forwarding/common_pb';
import { type ControlParameters, CsFlag } from '../../tlv/nfd-control';
import { CsInfo } from '../../tlv/nfd-datasets';
import type { Cs } from '../tables/cs';
import {
  flagOf,
  type Module,
  nameOf,
  present,
  provision,
  Refusal,
  Status,
  toUint32,
  type Verb,
  type View,
} from './module';

/** For one command. A reply that reaches it says so, and the client asks again. */
const MOST_ERASED = 256;

function csOf(view: View): Cs {
  return present(view.tables.cs, 'content store');
}

function settingsOf(cs: Cs): { capacity: number; flags: number } {
  return { capacity: cs.capacity, flags: (cs.admit ? CsFlag.Admit : 0) | (cs.serve ? CsFlag.Serve : 0) };
}

const config: Verb = {
  optional: ['capacity', 'flags', 'mask'],
  async run({ parameters }, view): Promise<ControlParameters> {
    const cs = csOf(view);
    if (parameters.capacity === undefined && !parameters.mask) return settingsOf(cs);
    const now = cs.desc.table.case === 'cs' ? cs.desc.table.value : undefined;
    const value = {
      capacityBytes: now?.capacityBytes,
      policy: now?.policy,
      policySettings: now?.policySettings,
      unsolicited: now?.unsolicited,
      capacity: parameters.capacity === undefined ? now?.capacity : toUint32(parameters.capacity),
      admit: flagOf(parameters, CsFlag.Admit) ?? now?.admit,
      serve: flagOf(parameters, CsFlag.Serve) ?? now?.serve,
    };
    const { tableId, tableType, actions } = cs.desc;
    if (cs.removed) throw new Refusal(Status.Conflict, `${cs.label} is deleted, and its settings are fixed`);
    await provision(view.context, {
      case: 'tableConfigure',
      value: { tableId, tableType, actions, table: { case: 'cs', value } },
    });
    return settingsOf(cs);
  },
};

const erase: Verb = {
  required: ['name'],
  optional: ['count'],
  async run(command, view): Promise<ControlParameters> {
    const [cs, name, wanted = Number.POSITIVE_INFINITY] = [csOf(view), nameOf(command), command.parameters.count];
    if (wanted === 0) throw new Refusal(Status.Malformed, 'Count must be at least 1');
    const { count, more } = await cs.eraseEverywhere(name, Math.min(wanted, MOST_ERASED));
    return { name, count, capacity: more && wanted > count ? MOST_ERASED : undefined };
  },
};

function info(view: View): Iterable<Uint8Array> {
  const cs = csOf(view);
  const [hits, misses] = [CounterId.HITS, CounterId.MISSES].map((id) => Number(cs.counters.get(id)));
  return [CsInfo.encode({ ...settingsOf(cs), entries: cs.wholeSize, hits, misses })];
}

export const csModule: Module = { verbs: { config, erase }, datasets: { info } };
