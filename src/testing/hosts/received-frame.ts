import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import type { DeclaredHeader } from '../../packet/declared/declared-header';
import { fieldsOf } from '../../views/packet-fields';

/** A frame that a host got. It is decoded only if a test looks at it. */
export class ReceivedFrame {
  /** @internal */
  constructor(
    readonly timeMs: number,
    readonly frame: Uint8Array,
    private readonly payloadAt: number,
    private readonly payloadEnd: number,
    private readonly declared: readonly DeclaredHeader[],
  ) {}

  /** Such as `ip.src` and `l4.dst`, as text. */
  get fields(): Readonly<Record<string, string>> {
    return Object.fromEntries(fieldsOf(this.frame, PacketHeaderId.ETHERNET, this.declared));
  }

  /** What follows the last header that is known. */
  get payload(): Uint8Array {
    return this.frame.subarray(this.payloadAt, this.payloadEnd);
  }
}
