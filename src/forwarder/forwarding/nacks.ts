import { NackReason } from '../../tlv/tlv-types';
import type { Face } from '../faces/face';
import type { Pit } from '../tables/pit';
import { NOT_NACKED } from '../tables/pit/out-records';
import type { Egress } from './egress';

/** A reason that nobody has defined counts as none. */
export function knownReason(reason: number): NackReason {
  const known = reason === NackReason.Congestion || reason === NackReason.Duplicate || reason === NackReason.NoRoute;
  return known ? reason | 0 : NackReason.None;
}

/** Nacks every downstream of an entry, or only one, each with its own Interest, and removes their in-records. */
export function nackDownstream(
  pit: Pit,
  egress: Egress,
  entry: number,
  onlyFaceId: number | undefined,
  reason: number,
  dry: boolean,
): void {
  const { store } = pit;
  const { ins } = store;
  for (let record = ins.first(entry); record !== 0; ) {
    const next = ins.next(record);
    if (onlyFaceId === undefined || ins.faceId(record) === onlyFaceId) {
      const face = pit.faces.get(ins.faceId(record));
      if (face !== undefined) egress.nack(face, store.lend(record, egress.reply), reason);
      if (!dry) ins.remove(entry, record);
    }
    record = next;
  }
}

/** Passes on the mildest reason once there is nobody left to wait for. */
export function relayNack(pit: Pit, egress: Egress, entry: number, dry: boolean): void {
  const { outs } = pit.store;
  let mildest: number = NackReason.None;
  let nacked = 0;
  let silent = 0;
  let silentFaceId: number | undefined;
  for (let record = outs.first(entry); record !== 0; record = outs.next(record)) {
    const reason = outs.nack(record);
    if (reason !== NOT_NACKED) {
      nacked++;
      if (reason !== NackReason.None && (mildest === NackReason.None || reason < mildest)) mildest = reason;
    } else if (pit.isAwaited(record)) {
      silent++;
      silentFaceId = outs.faceId(record);
    }
  }
  // The one upstream left may be a downstream too, and be waiting for us as we are for it. It alone is told.
  if (nacked > 0 && silent <= 1) nackDownstream(pit, egress, entry, silentFaceId, mildest, dry);
}

/** An upstream that asks us in turn, after all the others have Nacked, would wait for us as we do for it. */
export function releaseWaitingUpstream(pit: Pit, egress: Egress, entry: number, asker: Face, dry: boolean): void {
  const record = pit.store.outs.find(entry, asker.faceId);
  if (record !== 0 && pit.isAwaited(record)) relayNack(pit, egress, entry, dry);
}
