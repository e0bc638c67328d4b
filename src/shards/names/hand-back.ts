// A shard that is about to end has the first one express its pending Interests again, so that no consumer waits in vain.
import type { Pit } from '../../forwarder/tables/pit';
import { Packet } from '../../packet/packet';
import type { Outbox } from '../packets/outbox';
import { Errand } from '../packets/parcel';

/** With their heads, the smallest Interests then fill about half a ring. */
const BYTES_AT_A_TIME = 256 << 10;

/** True if more are left, for when the first shard has taken these. */
export function handBackSome(pits: readonly Pit[], outbox: Outbox): boolean {
  const [stored, interest] = [new Packet(), new Packet()];
  let bytes = 0;
  for (const pit of pits) {
    const { rows, ins } = pit.store;
    for (let entry = rows.after(0); entry !== 0; entry = rows.after(entry)) {
      if (bytes >= BYTES_AT_A_TIME) return true;
      for (let record = ins.first(entry); record !== 0; record = ins.next(record)) {
        const face = pit.faces.get(ins.faceId(record));
        if (face === undefined || !ins.isUnexpired(record)) continue;
        interest.copyFrom(pit.store.lend(record, stored));
        interest.ndn.link.fromLocalFace = face.local;
        // It has spent a hop here, and will spend it again.
        if (interest.ndn.hopLimitAt >= 0) interest.bytes[interest.ndn.hopLimitAt]++;
        outbox.handOver(0, Errand.InputAgain, face, interest);
        bytes += interest.length;
      }
      pit.giveUp(entry);
    }
  }
  return false;
}
