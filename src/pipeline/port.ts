import { create, equals } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { FwdError } from '../core/errors';
import { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import { CounterId, PacketHeaderId, PortAction } from '../gen/forwarding/common_pb';
import {
  type PortDesc,
  PortDescSchema,
  type PortInfo,
  PortInfoSchema,
  PortState,
  type PortUpdateDesc,
  PortUpdateDescSchema,
} from '../gen/forwarding/ports_pb';
import { TraceStep_Kind } from '../gen/fwdplane/v1/trace_pb';
import type { Packet } from '../packet/packet';
import { member, sameWord, Verdict } from './action';
import { classifyFrame, type Direction, isIpv6, RX, TX } from './frame-counters';
import { Pipeline } from './pipeline';
import { PortActions } from './port-actions';
import { PortEvents } from './port-events';
import type { Run } from './run';

export function portState(up: boolean): PortState {
  return up ? PortState.ENABLED_UP : PortState.DISABLED_DOWN;
}

/**
 * Where packets enter and leave. Provisioning brings a port to life in four steps:
 *
 * 1. The constructor checks the descriptor, and takes nothing.
 * 2. `open` takes sockets and devices. It may fail or wait, and must leave no mark that `close` cannot remove.
 * 3. `configure`, in the transaction, resolves the objects that the descriptor names.
 * 4. `start`, on commit, begins I/O. It must not fail.
 *
 * `close` may follow any of them. When saved state is restored, `open` comes after `configure`; if it fails there,
 * the port has a `fault`, and `open` is called again until it succeeds. So a failed `open` gives back what it took.
 */
export abstract class Port extends FwdObject {
  static readonly noun: string = 'port';
  readonly pipeline: Pipeline;
  actions: PortActions = this.own(new PortActions(this));
  /** Set by provisioning just before `start`. Until then nothing is transmitted. */
  started = false;
  /** The header that frames of this port begin with. */
  readonly framing: PacketHeaderId = PacketHeaderId.ETHERNET;
  /** The listener that made this port. */
  parent: Port | undefined = undefined;
  /** Added to each length that the port counts: the Ethernet FCS. */
  protected readonly overhead: number = 4;
  /** True if `transmit` only hands packets on to other ports. It then gets them unserialised, and in dry runs too. */
  protected readonly relays: boolean = false;
  /** The variant of PortUpdateDesc that this port takes. */
  protected readonly variant: 'kernel' | 'cpu' | 'genetlink' = 'kernel';

  constructor(
    context: Context,
    id: string,
    public desc: PortDesc,
  ) {
    super(context, id);
    this.pipeline = context.services.get(Pipeline);
  }

  /** Queues `packet.bytes[start..end)`, copying what it keeps. Returns the drop reason if it cannot. */
  protected abstract transmit(packet: Packet): string | undefined;

  open(): void | Promise<void> {}

  start(): void {}

  /** Whether `desc` describes a port of the same kind. */
  isKindOf(desc: PortDesc): boolean {
    return desc.portType === this.desc.portType && sameWord(desc.port, this.desc.port);
  }

  /** Whether `configure` can take `desc`, of the same type, while the port is up. */
  canConfigure(_desc: PortDesc): boolean {
    return false;
  }

  /** Resolves the references in `desc` and applies its settings: at creation, and for each later change. */
  configure(desc: PortDesc, tx: Transaction): void {
    if (!equals(PortDescSchema, desc, this.desc) && (!this.isKindOf(desc) || !this.canConfigure(desc))) {
      throw new FwdError('FAILED_PRECONDITION', 'these settings are fixed when a port is created');
    }
    tx.assign<Port, 'desc'>(this, 'desc', desc);
  }

  update(update: PortUpdateDesc, tx: Transaction): void {
    this.actions.replace(member(update.port, this.variant), tx);
  }

  /** The update that gives a new port the actions, or members, of this one. */
  describeUpdate(): PortUpdateDesc {
    return create(PortUpdateDescSchema, { port: { case: this.variant, value: this.actions.descs } });
  }

  /** What must follow that update, for what it cannot say. */
  describeLaterUpdates(): PortUpdateDesc[] {
    return [];
  }

  /** Whether the link is up. */
  get up(): boolean {
    return this.started && this.fault === undefined;
  }

  state(): PortInfo {
    return create(PortInfoSchema, { operStatus: portState(this.up), adminStatus: PortState.ENABLED_UP });
  }

  /** Ports that are always up ignore it. */
  setAdminState(_up: boolean, _tx: Transaction): void {}

  protected override faultChanged(): void {
    if (this.started) this.context.services.get(PortEvents).announce(this);
  }

  /** Processes a frame from the device, in place. Call it inside a batch. */
  receive(bytes: Uint8Array, start: number, end: number): void {
    const packet = this.parse(bytes, start, end);
    if (packet !== undefined) this.input(packet);
  }

  /** The first half of `receive`, for a port that has more to say about the packet. Counts a frame that is bad. */
  parse(bytes: Uint8Array, start: number, end: number, missing = 0): Packet | undefined {
    const packet = this.pipeline.arrival;
    if (packet.parse(bytes, start, end, this.framing, missing)) return packet;
    this.counters.addPacket(CounterId.RX_BAD_PACKETS, CounterId.RX_BAD_OCTETS, end - start + missing + this.overhead);
    this.counters.drop('unparsable');
    return undefined;
  }

  /** Hands over a packet in the way that `action` names. False on an error. */
  take(packet: Packet, action: PortAction): boolean {
    if (action === PortAction.INPUT) return this.input(packet);
    return action === PortAction.OUTPUT ? this.output(packet) : this.write(packet);
  }

  /** Runs the input actions, then sends the packet to its output port. False on an error here. */
  input(packet: Packet): boolean {
    this.counters.addPacket(RX.packets, RX.octets, packet.wireLength + this.overhead);
    packet.inputPort = this.nid;
    const run = this.pipeline.enter(this);
    if (run === undefined) return this.countError(packet, RX, 'nesting-limit');
    try {
      return this.runInput(packet, run);
    } catch (error) {
      return this.countCrash(packet, RX, error);
    } finally {
      this.pipeline.leave(run);
    }
  }

  /** Runs the output actions, then writes. False on an error; a drop by the actions is none. */
  output(packet: Packet): boolean {
    this.counters.addPacket(TX.packets, TX.octets, packet.wireLength + this.overhead);
    packet.outputPort = this.nid;
    const run = this.pipeline.enter(this);
    if (run === undefined) return this.countError(packet, TX, 'nesting-limit');
    try {
      return this.runOutput(packet, run);
    } catch (error) {
      return this.countCrash(packet, TX, error);
    } finally {
      this.pipeline.leave(run);
    }
  }

  /** Writes without running actions. False on an error. */
  write(packet: Packet): boolean {
    this.counters.addPacket(TX.packets, TX.octets, packet.wireLength + this.overhead);
    return this.emit(packet);
  }

  /** The port that the packet's output port field names, if any. */
  outputPortOf(packet: Packet): Port | undefined {
    const object = this.context.objects.findByNid(packet.outputPort);
    return object instanceof Port ? object : undefined;
  }

  /** Counts a packet under `reason`, and shows that in a trace. */
  countDrop(reason: string): void {
    this.counters.drop(reason);
    this.pipeline.trace?.add(TraceStep_Kind.DROP, this, { text: reason });
    this.pipeline.reportDrop(this, reason);
  }

  /** Counts the packet by its kind. False if it is of no kind that this port carries. */
  protected classify(packet: Packet, side: Direction): boolean {
    return classifyFrame(packet, side, this.counters);
  }

  private runInput(packet: Packet, run: Run): boolean {
    const { pipeline } = this;
    if (pipeline.observers !== undefined) pipeline.reportArrival(this, packet);
    pipeline.trace?.add(TraceStep_Kind.INPUT, this);
    if (!this.classify(packet, RX)) return this.countError(packet, RX, 'wrong-framing');
    const verdict = run.start(this.actions.inputs, packet);
    if (verdict === Verdict.Consumed) return true;
    if (verdict === Verdict.Error) return this.countError(packet, RX, run.reason);
    if (verdict === Verdict.Drop) return this.countDiscard(packet, RX, run.reason);
    const next = this.outputPortOf(packet);
    if (next === undefined) return this.countDiscard(packet, RX, 'no-output-port');
    next.output(packet);
    return true;
  }

  private runOutput(packet: Packet, run: Run): boolean {
    this.pipeline.trace?.add(TraceStep_Kind.OUTPUT, this);
    if (!this.classify(packet, TX)) return this.countError(packet, TX, 'wrong-framing');
    const { outputs } = this.actions;
    const verdict = outputs.length === 0 ? Verdict.Continue : run.start(outputs, packet);
    if (verdict === Verdict.Continue) return this.emit(packet);
    if (verdict === Verdict.Consumed) return true;
    if (verdict === Verdict.Drop) return this.countDiscard(packet, TX, run.reason);
    return this.countError(packet, TX, verdict === Verdict.Output ? 'output-redirected' : run.reason);
  }

  private emit(packet: Packet): boolean {
    const { pipeline, relays } = this;
    if (!relays) packet.serialize();
    let failure: string | undefined;
    if (!this.started) failure = 'port-down';
    else if (relays || !pipeline.dry) failure = this.transmit(packet);
    else failure = this.refusal(packet);
    if (failure !== undefined) return this.countError(packet, TX, failure);
    if (!relays) pipeline.trace?.sent(this, packet);
    if (pipeline.observers !== undefined) pipeline.reportDeparture(this, packet);
    return true;
  }

  /** The reason that `transmit` would give, as far as it can be told without trying. For dry runs. */
  protected refusal(_packet: Packet): string | undefined {
    return this.up ? undefined : 'port-down';
  }

  private countDiscard(packet: Packet, side: Direction, reason: string): true {
    this.counters.addPacket(side.dropPackets, side.dropOctets, packet.wireLength + this.overhead);
    if (isIpv6(packet)) this.counters.add(side.ipv6Drop, 1);
    this.countDrop(reason);
    return true;
  }

  private countError(packet: Packet, side: Direction, reason: string): false {
    this.counters.addPacket(side.errorPackets, side.errorOctets, packet.wireLength + this.overhead);
    this.countDrop(reason);
    return false;
  }

  private countCrash(packet: Packet, side: Direction, error: unknown): false {
    this.context.report(error, `${this.label} failed on a packet`);
    return this.countError(packet, side, 'internal-error');
  }
}
