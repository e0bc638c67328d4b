import type { Context } from '../core/context';
import type { DeclaredSet } from '../packet/declared/shims';
import { Packet } from '../packet/packet';
import { Generator } from '../specialiser/generator';
import { Scout } from '../specialiser/look-ahead';
import type { Port } from './port';
import { PortEvents } from './port-events';
import { Run } from './run';
import type { Steering } from './steering';
import { Trace } from './trace';

const enum PipelineLimit {
  /** Runs inside one another: mirrors of mirrors, aggregates of aggregates. */
  Depth = 32,
  /** Runs that one packet and all its copies may start; depth alone would allow exponential work. */
  Runs = 65_536,
}

/** Sees packets pass, for captures and live traces. It must not change or keep them. */
export interface Observer {
  /** Before the input actions. */
  arrive?(port: Port, packet: Packet): void;
  /** After the packet was written. */
  depart?(port: Port, packet: Packet): void;
  /** The packet that arrived last, or a copy of it, was dropped. */
  drop?(port: Port, reason: string): void;
}

/** What the packets of one context are processed with. Get it from `context.services`. */
export class Pipeline {
  trace: Trace | undefined = undefined;
  dry = false;
  /** Undefined while there are none, which is the one check that forwarding pays. */
  observers: readonly Observer[] | undefined = undefined;
  /** The headers that the context declares, if any. */
  declared: DeclaredSet | undefined = undefined;
  /** Undefined with one shard. */
  steering: Steering | undefined = undefined;
  /** @internal */
  readonly generator: Generator;
  /** @internal */
  readonly scout = new Scout();
  /** @internal */
  readonly portEvents: PortEvents;
  private depth = 0;
  private runsLeft = 0;
  private readonly runs: Run[] = [];
  private readonly arrivals: Packet[] = [];

  constructor(readonly context: Context) {
    this.generator = context.environment.services.get(Generator);
    this.portEvents = context.services.get(PortEvents);
  }

  /** Whether no packet is running. */
  get idle(): boolean {
    return this.depth === 0;
  }

  /** A packet to parse an arriving frame in. It is free again once the port has processed it. */
  get arrival(): Packet {
    while (this.arrivals.length <= this.depth) this.arrivals.push(this.newPacket());
    return this.arrivals[this.depth];
  }

  /** A packet that is parsed as this context parses. */
  newPacket(): Packet {
    const packet = new Packet();
    packet.declared = this.declared;
    return packet;
  }

  declare(declared: DeclaredSet | undefined): void {
    this.declared = declared;
    for (const packet of this.arrivals) packet.declared = declared;
  }

  /** Begins a run that `owner` counts; pair it with `leave`. Undefined if the packet has gone too deep or too far. */
  enter(owner: Port): Run | undefined {
    const { depth, runs } = this;
    if (depth === 0) this.runsLeft = PipelineLimit.Runs;
    else if (depth === PipelineLimit.Depth || --this.runsLeft <= 0) return undefined;
    if (depth === runs.length) runs.push(new Run(this, owner));
    const run = runs[depth];
    run.owner = owner;
    this.depth = depth + 1;
    return run;
  }

  /** Ends `run`, and any run inside it that an exception cut short. */
  leave(run: Run): void {
    while (this.runs[--this.depth] !== run);
    if (this.trace !== undefined && this.depth === 0) this.endTrace();
  }

  /** Traces the packet in hand from here on, and reports when the outermost run is over. */
  follow(packet: Packet, onEnd: (trace: Trace) => void): void {
    this.trace ??= new Trace(packet);
    this.trace.listeners.push(onEnd);
  }

  /** Traces the packet in hand into the log, at level `debug`. */
  debug(packet: Packet): void {
    const { log, id } = this.context;
    if (this.dry || this.trace?.logged || log.isLevelEnabled?.('debug') === false) return;
    this.follow(packet, (trace) => log.debug({ context: id, steps: trace.describe() }, 'packet trace'));
    if (this.trace !== undefined) this.trace.logged = true;
  }

  reportArrival(port: Port, packet: Packet): void {
    if (!this.dry) for (const observer of this.observers ?? []) observer.arrive?.(port, packet);
  }

  reportDeparture(port: Port, packet: Packet): void {
    if (!this.dry) for (const observer of this.observers ?? []) observer.depart?.(port, packet);
  }

  /** Tells the observers of a drop, if it is that of a packet in hand. */
  reportDrop(port: Port, reason: string): void {
    if (this.observers === undefined || this.dry || this.depth === 0) return;
    for (const observer of this.observers) observer.drop?.(port, reason);
  }

  /** Returns a function that takes the observer off again. */
  observe(observer: Observer): () => void {
    this.observers = [...(this.observers ?? []), observer];
    return (): void => {
      const rest = this.observers?.filter((other) => other !== observer);
      this.observers = rest?.length ? rest : undefined;
    };
  }

  private endTrace(): void {
    const { trace } = this;
    this.trace = undefined;
    for (const listener of trace?.listeners ?? []) listener(trace as Trace);
  }
}
