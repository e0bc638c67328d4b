import { CounterId, PacketHeaderId, PortAction } from '../gen/forwarding/common_pb';
import { TraceStep_Kind } from '../gen/fwdplane/v1/trace_pb';
import type { Packet } from '../packet/packet';
import { BurstRunner } from '../specialiser/burst-runner';
import type { FrameBurst } from '../sys/frame-burst';
import type { QueueSource } from '../sys/queues';
import { Verdict } from './action';
import { classifyFrame, type Direction, RX, TX } from './frame-counters';
import { Pipeline } from './pipeline';
import { countDiscard, countError, countPassing } from './port-counting';
import { ProvisionedPort } from './provisioned-port';
import type { Run } from './run';

/** Where packets enter and leave: the way of a packet through a port. `ProvisionedPort` has its life and its state. */
export abstract class Port extends ProvisionedPort {
  static readonly noun: string = 'port';
  readonly pipeline: Pipeline = this.context.services.get(Pipeline);
  /** The header that frames of this port begin with. */
  readonly framing: PacketHeaderId = PacketHeaderId.ETHERNET;
  /** The listener that made this port. */
  parent: Port | undefined = undefined;
  /** Added to each length that the port counts: the Ethernet FCS. */
  readonly overhead: number = 4;
  /** True if `transmit` only hands packets on to other ports. It then gets them unserialised, and in dry runs too. */
  protected readonly relays: boolean = false;
  /** @internal True if `transmit` needs nothing of a packet but its bytes. */
  readonly sendsBareFrames: boolean = false;
  /** @internal How many other shards have a queue of it. */
  lentQueues = 0;
  private bursts: BurstRunner | undefined = undefined;

  /** Queues `packet.bytes[start..end)`, copying what it keeps. Returns the drop reason if it cannot. */
  protected abstract transmit(packet: Packet): string | undefined;

  override details(): Record<string, string> {
    return { ...super.details(), ...(this.lentQueues > 0 && { shards_with_queues: String(1 + this.lentQueues) }) };
  }

  /** Processes a frame from the device, in place. Call it inside a batch. */
  receive(bytes: Uint8Array, start: number, end: number): void {
    const packet = this.parse(bytes, start, end);
    if (packet !== undefined) this.input(packet);
  }

  /** As `receive` for each frame in turn, but faster. */
  receiveBurst(burst: FrameBurst): void {
    const { steering } = this.pipeline;
    if (steering === undefined) this.runBurst(burst);
    else steering.split(this, burst);
  }

  /** @internal For frames that are this shard's. */
  runBurst(burst: FrameBurst): void {
    this.bursts ??= new BurstRunner(this);
    this.bursts.run(burst);
  }

  /** @internal Whether nobody needs to see each packet that arrives here. */
  get takesPaths(): boolean {
    const { pipeline } = this;
    const unwatched = pipeline.observers === undefined && pipeline.trace === undefined && !pipeline.dry;
    return unwatched && this.enabled && this.framing === PacketHeaderId.ETHERNET;
  }

  /** @internal `emit` for a frame that has taken a path, and is not parsed, or that another shard has counted. */
  sendBare(frame: Packet): void {
    try {
      const failure = this.started && this.enabled ? this.transmit(frame) : 'port-down';
      if (failure !== undefined) countError(this, frame, TX, failure);
    } catch (error) {
      this.countCrash(frame, TX, error);
    }
  }

  /** The first half of `receive`, for a port that has more to say about the packet. Counts a frame that is bad. */
  parse(bytes: Uint8Array, start: number, end: number, missing = 0): Packet | undefined {
    const packet = this.pipeline.arrival;
    if (packet.parse(bytes, start, end, this.framing, missing)) return packet;
    this.countUnparsable(end - start + missing);
    return undefined;
  }

  /** @internal */
  countUnparsable(length: number): void {
    this.counters.addPacket(CounterId.RX_BAD_PACKETS, CounterId.RX_BAD_OCTETS, length + this.overhead);
    this.counters.drop('unparsable');
  }

  /** Hands over a packet in the way that `action` names. False on an error. */
  take(packet: Packet, action: PortAction): boolean {
    if (action === PortAction.INPUT) return this.input(packet);
    return action === PortAction.OUTPUT ? this.output(packet) : this.write(packet);
  }

  /** Runs the input actions, then sends the packet to its output port. False on an error here. */
  input(packet: Packet): boolean {
    if (this.pipeline.steering?.diverts(this, packet)) return true;
    countPassing(this, packet, RX);
    packet.inputPort = this.nid;
    const run = this.pipeline.enter(this);
    if (run === undefined) return countError(this, packet, RX, 'nesting-limit');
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
    countPassing(this, packet, TX);
    packet.outputPort = this.nid;
    const run = this.pipeline.enter(this);
    if (run === undefined) return countError(this, packet, TX, 'nesting-limit');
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
    countPassing(this, packet, TX);
    return this.emit(packet);
  }

  /** @internal Runs the input actions on a packet that another shard has counted as it came in. */
  inputAgain(packet: Packet): void {
    if (!this.enabled) return;
    packet.inputPort = this.nid;
    const run = this.pipeline.enter(this) as Run;
    try {
      const verdict = run.start(this.actions.inputs, packet);
      if (verdict === Verdict.Continue || verdict === Verdict.Output) this.outputPortOf(packet)?.output(packet);
    } catch (error) {
      this.countCrash(packet, RX, error);
    } finally {
      this.pipeline.leave(run);
    }
  }

  /** @internal The port of this thread that gets all that this one sends, if there is one. */
  get farEnd(): Port | undefined {
    return undefined;
  }

  /** @internal Set while its device has queues that other shards could use. It is another for each device or peer. */
  get queues(): QueueSource | undefined {
    return undefined;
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

  /** Whether it stands for the port with this NID, as an aggregate of links does for its members. */
  bundles(_nid: number): boolean {
    return false;
  }

  protected stateChanged(): void {
    this.pipeline.portEvents.announce(this);
  }

  /** Counts the packet by its kind. False if it is of no kind that this port carries. */
  protected classify(packet: Packet, side: Direction): boolean {
    return classifyFrame(packet, side, this.counters);
  }

  private runInput(packet: Packet, run: Run): boolean {
    const { pipeline } = this;
    if (pipeline.observers !== undefined) pipeline.reportArrival(this, packet);
    pipeline.trace?.add(TraceStep_Kind.INPUT, this);
    if (!this.enabled) return countDiscard(this, packet, RX, 'port-down');
    if (!this.classify(packet, RX)) return countError(this, packet, RX, 'wrong-framing');
    const verdict = run.start(this.actions.inputs, packet);
    if (verdict === Verdict.Consumed) return true;
    if (verdict === Verdict.Error) return countError(this, packet, RX, run.reason);
    if (verdict === Verdict.Drop) return countDiscard(this, packet, RX, run.reason);
    const next = this.outputPortOf(packet);
    if (next === undefined) return countDiscard(this, packet, RX, 'no-output-port');
    next.output(packet);
    return true;
  }

  private runOutput(packet: Packet, run: Run): boolean {
    this.pipeline.trace?.add(TraceStep_Kind.OUTPUT, this);
    if (!this.classify(packet, TX)) return countError(this, packet, TX, 'wrong-framing');
    const { outputs } = this.actions;
    const verdict = outputs.length === 0 ? Verdict.Continue : run.start(outputs, packet);
    if (verdict === Verdict.Continue) return this.emit(packet);
    if (verdict === Verdict.Consumed) return true;
    if (verdict === Verdict.Drop) return countDiscard(this, packet, TX, run.reason);
    return countError(this, packet, TX, verdict === Verdict.Output ? 'output-redirected' : run.reason);
  }

  private emit(packet: Packet): boolean {
    const { pipeline, relays } = this;
    if (!relays) packet.serialize();
    let failure: string | undefined;
    if (!this.started || !this.enabled) failure = 'port-down';
    else if (relays || !pipeline.dry) failure = this.transmit(packet);
    else failure = this.refusal(packet);
    if (failure !== undefined) return countError(this, packet, TX, failure);
    if (!relays) pipeline.trace?.sent(this, packet);
    if (pipeline.observers !== undefined) pipeline.reportDeparture(this, packet);
    return true;
  }

  /** The reason that `transmit` would give, as far as it can be told without trying. For dry runs. */
  protected refusal(_packet: Packet): string | undefined {
    return this.up ? undefined : 'port-down';
  }

  private countCrash(packet: Packet, side: Direction, error: unknown): false {
    this.context.report(error, `${this.label} failed on a packet`);
    return countError(this, packet, side, 'internal-error');
  }
}
