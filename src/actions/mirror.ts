import { create } from '@bufbuild/protobuf';
import { invalid, within } from '../core/errors';
import { ActionType, type MirrorActionDesc, MirrorActionDescSchema } from '../gen/forwarding/actions_pb';
import { CounterId, PacketFieldIdSchema, PacketFieldNum, PortAction } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import type { Packet } from '../packet/packet';
import { type ActionList, type Compiler, type Step, Verdict } from '../pipeline/action';
import { scopeFor } from '../pipeline/field-scope';
import { Port } from '../pipeline/port';
import type { Run } from '../pipeline/run';
import { actions, fields, message, optional, port, portAction } from '../syntax';
import { compileCarry } from './carry';

const PORT_FIELDS = [PacketFieldNum.PACKET_PORT_INPUT, PacketFieldNum.PACKET_PORT_OUTPUT].map((fieldNum) =>
  create(PacketFieldIdSchema, { field: { fieldNum } }),
);

class Mirror {
  private readonly actions: ActionList;
  private readonly port: Port | undefined;
  private readonly portAction: PortAction;
  private readonly carry: (from: Packet, to: Packet) => boolean;

  constructor(settings: MirrorActionDesc, compiler: Compiler) {
    this.portAction = settings.portAction;
    if (settings.portId !== undefined && PortAction[this.portAction] === undefined) {
      throw invalid(`port_action ${this.portAction} is not INPUT, OUTPUT or WRITE`);
    }
    this.actions = compiler.list(settings.actions);
    this.port = settings.portId && compiler.resolve(settings.portId, Port);
    this.carry = within('field_ids', () => compileCarry([...PORT_FIELDS, ...settings.fieldIds], scopeFor(compiler)));
  }

  /** Copies the packet, and sees the copy to its end. Returns the drop reason if that fails. */
  send(packet: Packet, { spare: copy, pipeline, owner }: Run): string | undefined {
    if (!copy.parseCopyOf(packet) || !this.carry(packet, copy)) return 'mirror-failed';
    const run = pipeline.enter(owner);
    if (run === undefined) return 'nesting-limit';
    try {
      run.trace?.note(owner, 'the mirrored copy begins');
      return this.dispatch(copy, run);
    } finally {
      run.trace?.note(owner, 'the original goes on');
      pipeline.leave(run);
    }
  }

  private dispatch(copy: Packet, run: Run): string | undefined {
    const verdict = run.start(this.actions, copy);
    if (verdict === Verdict.Error) return run.reason;
    if (verdict === Verdict.Drop) run.owner.countDrop(run.reason);
    else if (verdict === Verdict.Continue) {
      if (this.port === undefined || this.portAction === PortAction.UNSPECIFIED) run.owner.countDrop('copy-not-sent');
      else this.port.take(copy, this.portAction);
    } else if (verdict === Verdict.Output) {
      const port = run.owner.outputPortOf(copy);
      if (port === undefined) return 'no-output-port';
      port.output(copy);
    }
    return undefined;
  }
}

export const mirror = defineAction({
  word: 'mirror',
  about: 'Sends a copy. Whatever becomes of it, the original goes on.',
  proto: [ActionType.MIRROR, 'mirror'],
  settings: message(
    MirrorActionDescSchema,
    {
      port: ['portId', optional(port, 'where the copy goes')],
      as: ['portAction', optional(portAction, 'how the copy enters that port', 'output')],
      keep: ['fieldIds', optional(fields, 'the metadata that the copy keeps, besides its two ports')],
      do: ['actions', optional(actions, 'what runs on the copy first')],
    },
    { short: 'port' },
  ),
  counters: {
    mirror_packets: 'packets that were copied',
    mirror_octets: 'the bytes of `mirror_packets`',
    mirror_error_packets: 'packets whose copy failed',
    mirror_error_octets: 'the bytes of `mirror_error_packets`',
  },
  drops: {
    'mirror-failed': 'no copy was made: it was unparsable, or a listed field was absent. The original goes on',
    'copy-not-sent': 'a mirror has no port or no `port_action`, and its actions did not output the copy',
  },
  compile(settings, compiler): Step {
    const compiled = new Mirror(settings, compiler);
    return (packet, run): Verdict => {
      const { owner } = run;
      const failure = compiled.send(packet, run);
      if (failure === undefined)
        owner.counters.addPacket(CounterId.MIRROR_PACKETS, CounterId.MIRROR_OCTETS, packet.wireLength);
      else {
        owner.counters.addPacket(CounterId.MIRROR_ERROR_PACKETS, CounterId.MIRROR_ERROR_OCTETS, packet.wireLength);
        owner.countDrop(failure);
      }
      return Verdict.Continue;
    };
  },
});
