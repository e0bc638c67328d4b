import { FwdError } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import type { LinkFace } from './link-face';

function keyOf({ settings, transport }: LinkFace): string {
  return JSON.stringify([transport.remoteUri, settings.localUri, settings.over?.objectId?.id]);
}

/** Keeps two provisioned faces off one UDP or Ethernet peer, whose frames could go to only one of them. */
export class PeerClaims {
  private readonly claims = new Map<string, LinkFace>();

  claim(face: LinkFace, tx: Transaction): void {
    if (!face.transport.connectionless) return;
    const key = keyOf(face);
    const rival = this.claims.get(key);
    // A face that is removed but still held may be restored after the one that took over its peer.
    if (rival?.removed === false && face.context.restoring) return;
    if (rival?.removed === false) throw new FwdError('ALREADY_EXISTS', `${rival.label} has this peer already`);
    this.claims.set(key, face);
    tx.onRollback(() => (rival === undefined ? this.claims.delete(key) : this.claims.set(key, rival)));
  }

  release(face: LinkFace): void {
    if (this.claims.get(keyOf(face)) === face) this.claims.delete(keyOf(face));
  }
}
