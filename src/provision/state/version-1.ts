// The migration of a version 1 journal record, which kept requests as they came, entries and all.
import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import type { JournalRecord, Step } from '../../gen/fwdplane/v1/state_pb';
import { type Rewrite, rewriteActions, rewriteEntry, rewriteUpdate } from '../naming/field-values';
import { clearing, targetOf } from '../transactions/operation';
import { Steps } from './steps';

const NID_BYTES = 8;

export function stepsOfVersion1({ operations, nids }: JournalRecord): Step[] {
  const steps = new Steps();
  // Version 1 took every value of TARGET_EGRESS_PORT for a port.
  const targets = new Set<number>();
  const noteTarget: Rewrite = ({ fieldId, bytes }) => {
    if (fieldId?.field?.fieldNum !== PacketFieldNum.TARGET_EGRESS_PORT || bytes.length !== NID_BYTES) return undefined;
    const value = Buffer.from(bytes);
    if (value.readUInt32BE(0) === 0) targets.add(value.readUInt32BE(4));
    return undefined;
  };
  for (const [index, operation] of operations.entries()) {
    const { kind } = operation;
    const tableId = targetOf(operation);
    if (kind.case === 'tableEntryAdd') {
      if (kind.value.clearBeforeAdd) steps.push({ operation: clearing(tableId) });
      for (const { entryDesc, actions } of [kind.value, ...kind.value.entries]) {
        if (entryDesc) steps.entry(tableId, rewriteEntry(entryDesc, noteTarget), rewriteActions(actions, noteTarget));
      }
    } else if (kind.case === 'tableEntryRemove') {
      for (const desc of [kind.value.entryDesc, ...kind.value.entries]) if (desc) steps.entry(tableId, desc, undefined);
    } else steps.push({ operation, nid: nids[index] });
    if (kind.case === 'portUpdate' && kind.value.update) rewriteUpdate(kind.value.update, noteTarget);
    if (kind.case === 'tableCreate') rewriteActions(kind.value.desc?.actions ?? [], noteTarget);
    if (kind.case === 'tableConfigure') rewriteActions(kind.value.actions, noteTarget);
  }
  if (targets.size > 0) steps.push({ targetNids: [...targets] });
  return steps.take();
}
