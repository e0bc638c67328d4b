import type { Context } from '../core/context';
import { GenetlinkPortDescSchema, type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import { member } from '../pipeline/action';
import { Port } from '../pipeline/port';
import { message, optional, text } from '../syntax';

/** Counts its output and discards it. Delivering it would take a kernel module that registers the family. */
class GenetlinkPort extends Port {
  protected override readonly variant = 'genetlink';

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    member(desc.port, 'genetlink');
  }

  protected transmit(): undefined {
    return undefined;
  }
}

export const genetlink = definePort({
  word: 'genetlink',
  about: 'Counts and discards its output.',
  proto: [PortType.GENETLINK, 'genetlink'],
  settings: message(GenetlinkPortDescSchema, {
    family: ['familyName', optional(text, 'kept, but unused')],
    group: ['groupName', optional(text, 'kept, but unused')],
  }),
  wire: 'inside',
  create: (context, id, desc) => new GenetlinkPort(context, id, desc),
});
