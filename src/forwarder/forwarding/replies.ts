import type { Packet } from '../../packet/packet';
import { frameOf } from '../../pipeline/trace';
import { toByteString } from '../../tlv/bytes';
import type { Name } from '../../tlv/name';
import type { Face } from '../faces/face';

/**
 * The Data that the forwarder itself awaits, for commands that it sent straight to a face. No PIT knows of them,
 * so what a PIT finds unsolicited is offered here. Get it from `context.services`.
 */
export class Replies {
  private readonly awaited = new Map<string, (data: Uint8Array) => void>();

  /** Returns a function that stops waiting. `onReply` runs in the midst of a packet's run. */
  await(face: Face, name: Name, onReply: (data: Uint8Array) => void): () => void {
    const key = `${face.faceId} ${name.key}`;
    this.awaited.set(key, onReply);
    return (): void => void this.awaited.delete(key);
  }

  /** Whether the Data was awaited. */
  offer(data: Packet, dry: boolean): boolean {
    if (this.awaited.size === 0) return false;
    const { nameStart, nameEnd, link } = data.ndn;
    const onReply = this.awaited.get(`${link.incomingFaceId} ${toByteString(data.bytes.subarray(nameStart, nameEnd))}`);
    if (!dry) onReply?.(frameOf(data));
    return onReply !== undefined;
  }
}
