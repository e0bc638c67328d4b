import { DELEGATION, findDelegatedName } from '../../../packet/ndn/parser';
import type { Packet } from '../../../packet/packet';
import { TlvCursor } from '../../../packet/tlv-cursor';
import { Tlv } from '../../../tlv/tlv-types';

/** Steps through the names in an Interest's forwarding hint. `start` and `end` bound the value of each in turn. */
export class HintCursor extends TlvCursor {
  private nextAt = 0;

  first(interest: Packet): boolean {
    if (!this.read(interest.bytes, interest.ndn.hintStart, interest.ndn.hintEnd)) return false;
    this.nextAt = this.start;
    return this.next(interest);
  }

  next({ bytes, ndn }: Packet): boolean {
    while (this.read(bytes, this.nextAt, ndn.hintEnd)) {
      this.nextAt = this.end;
      if (this.type === Tlv.Name || (this.type === DELEGATION && findDelegatedName(this, bytes))) return true;
    }
    return false;
  }
}
