import type { Context } from '../core/context';
import { type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { member } from '../pipeline/action';
import { Port, type PortKind } from '../pipeline/port';

/** Counts its output and discards it. Delivering it would take a kernel module that registers the family. */
class GenetlinkPort extends Port {
  readonly kind = 'genetlink';
  protected override readonly variant = 'genetlink';

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    member(desc.port, 'genetlink');
  }

  protected transmit(): undefined {
    return undefined;
  }
}

export const genetlink: PortKind = {
  type: PortType.GENETLINK,
  create: (context, id, desc) => new GenetlinkPort(context, id, desc),
};
