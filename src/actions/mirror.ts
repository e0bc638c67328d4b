import { create } from '@bufbuild/protobuf';
import { invalid, within } from '../core/errors';
import { ActionType, type MirrorActionDesc } from '../gen/forwarding/actions_pb';
import { CounterId, PacketFieldIdSchema, PacketFieldNum, PortAction } from '../gen/forwarding/common_pb';
import type { Packet } from '../packet/packet';
import { type ActionKind, type ActionList, type Compiler, member, type Step, Verdict } from '../pipeline/action';
import { Port } from '../pipeline/port';
import type { Run } from '../pipeline/run';
import { compileCarry } from './carry';

const PORT_FIELDS = [PacketFieldNum.PACKET_PORT_INPUT, PacketFieldNum.PACKET_PORT_OUTPUT].map((fieldNum) =>
  create(PacketFieldIdSchema, { field: { fieldNum } }),
);

class Mirror {
  private readonly actions: ActionList;
  private readonly port: Port | undefined;
  private readonly portAction: PortAction;
  private readonly carry: (from: Packet, to: Packet) => boolean;

  constructor({ actions, portId, portAction, fieldIds }: MirrorActionDesc, compiler: Compiler) {
    if (portId !== undefined && PortAction[portAction] === undefined) {
      throw invalid(`port_action ${portAction} is not INPUT, OUTPUT or WRITE`);
    }
    this.actions = compiler.list(actions);
    this.port = portId && compiler.resolve(portId, Port);
    this.portAction = portAction;
    this.carry = within('field_ids', () => compileCarry([...PORT_FIELDS, ...fieldIds]));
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

/** Whatever becomes of the copy, the original goes on. */
export const mirror: ActionKind = {
  type: ActionType.MIRROR,
  compile(desc, compiler): Step {
    const compiled = new Mirror(member(desc.action, 'mirror'), compiler);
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
};
