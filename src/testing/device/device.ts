// One graph under test, with the test at the other end of each of its ports.
import { fail } from 'node:assert';
import type { Client } from '../../client/client';
import { invalid } from '../../core/errors';
import type { Graph } from '../../gen/fwdplane/v1/graph_pb';
import type { GraphSource } from '../../graph/load';
import { catalogOf, type Plugin } from '../../provision/kinds';
import { printable } from '../../text/printable';
import { unknownWord } from '../../text/suggest';
import { explainTrace, traceLines } from '../../views/trace';
import type { Coverage } from '../coverage/report';
import { designOf } from '../graphs/design';
import type { Host } from '../hosts/host';
import type { NodeOptions } from '../layout';
import { RealTime } from '../runtime/time';
import { Topology } from '../topology';
import { pluginsOf, type TopologyOptions } from '../world';
import {
  bytesOf,
  type DevicePacket,
  describeFrame,
  type Expectation,
  type Expected,
  expectationOf,
  type Masks,
} from './expectation';

const NODE = 'device';
const MOST_TRACES = 5;
/** These have no other end that a test could be. */
const NOT_WIRES = [undefined, 'cpu', 'face', 'listener', 'management'];

export interface DeviceOptions<P extends Plugin = Plugin> extends TopologyOptions<P> {
  /** In real time, the gRPC address of a running `fwdplane serve`. */
  readonly server?: string;
}

export interface ExpectOptions extends Masks {
  /** How long to collect packets: 0 in virtual time, where they come at once, and 200 in real time. */
  readonly waitMs?: number;
}

interface Sent {
  readonly port: string;
  readonly frame: Uint8Array;
}

function wiresOf({ objects }: Graph): string[] {
  return objects
    .filter(({ kind }) => kind.case === 'port' && !NOT_WIRES.includes(kind.value.desc?.port.case))
    .map(({ id }) => id);
}

/** Pairs as many expectations as can be with a frame each, though one frame may fit several. By frame. */
function pairUp(expectations: readonly Expectation[], frames: readonly Uint8Array[]): (Expectation | undefined)[] {
  const partners: (Expectation | undefined)[] = frames.map(() => undefined);
  const place = (expectation: Expectation, tried: Set<number>): boolean => {
    const fitting = [...frames.keys()].filter((at) => expectation.differences(frames[at]).length === 0);
    const free = fitting.find((at) => partners[at] === undefined);
    const at =
      free ?? fitting.find((each) => !tried.has(each) && place(partners[each] as Expectation, tried.add(each)));
    if (at !== undefined) partners[at] = expectation;
    return at !== undefined;
  };
  for (const expectation of expectations) place(expectation, new Set());
  return partners;
}

export class Device {
  private constructor(
    /** For time, links and captures. The device is the node `device`, and port P leads to the host `port P`. */
    readonly net: Topology,
    /** Those of the graph that a wire leads to. The test stands in for their devices and files. */
    readonly ports: readonly string[],
  ) {}

  /** `graph` is the path of a graph file, its text, or its structure. */
  static async start<P extends Plugin = never>(
    graph: GraphSource<P[number]>,
    { server, ...options }: DeviceOptions<P> = {},
  ): Promise<Device> {
    const node = { graph, server } as NodeOptions;
    const ports = wiresOf(designOf(node, true, catalogOf(pluginsOf(options as TopologyOptions))).graph);
    if (ports.length === 0) throw invalid('the graph has no port that carries Ethernet frames');
    const layout = {
      nodes: { [NODE]: node },
      hosts: Object.fromEntries(ports.map((port) => [`port ${port}`, {}])),
      links: ports.map((port) => [NODE, `port ${port}`, { delayMs: 0, ports: { [NODE]: port } }] as const),
    };
    return new Device(await Topology.start(layout, options as TopologyOptions), ports);
  }

  get client(): Client {
    return this.net.node(NODE).client;
  }

  /** The packet enters the device by `port`, exactly as it is given. */
  async send(port: string, packet: DevicePacket): Promise<void> {
    await this.endOf(port).send(bytesOf(packet, this.net.world.declared));
  }

  /** That since the last check exactly these packets have left by these ports, in any order, and none by another. */
  async expect(
    expected: Readonly<Record<string, Expected | readonly Expected[]>>,
    options: ExpectOptions = {},
  ): Promise<void> {
    const { declared } = this.net.world;
    for (const port of Object.keys(expected)) this.endOf(port);
    const wanted = new Map(
      Object.entries(expected).map(([port, packets]) => [
        port,
        [packets].flat().map((each) => expectationOf(each as Expected, options, declared)),
      ]),
    );
    const sent = await this.collect(options);
    this.conclude(this.ports.flatMap((port) => this.problemsAt(port, wanted.get(port) ?? [], sent)));
  }

  /** That the packet has left by one of these ports, and nothing else by any. Resolves to that port. */
  async expectAny(ports: readonly string[], packet: Expected, options: ExpectOptions = {}): Promise<string> {
    for (const port of ports) this.endOf(port);
    const expectation = expectationOf(packet, options, this.net.world.declared);
    const sent = await this.collect(options);
    const candidates = sent.filter(({ port }) => ports.includes(port));
    const chosen = (candidates.find(({ frame }) => expectation.differences(frame).length === 0) ?? candidates[0])?.port;
    const missing = chosen === undefined ? [`${ports.join(' or ')}: missing ${expectation.text}`] : [];
    this.conclude([
      ...missing,
      ...this.ports.flatMap((port) => this.problemsAt(port, port === chosen ? [expectation] : [], sent)),
    ]);
    return chosen;
  }

  expectNothing(options?: ExpectOptions): Promise<void> {
    return this.expect({}, options);
  }

  /** Pulls the cable of a port, which then goes down. */
  unplug(port: string): Promise<void> {
    return this.endOf(port).attachments[0].link.unplug();
  }

  plugIn(port: string): Promise<void> {
    return this.endOf(port).attachments[0].link.plugIn();
  }

  /** The entries and actions that no packet has reached. It needs the option `coverage`. */
  coverage(): Coverage {
    return this.net.coverage();
  }

  close(): Promise<void> {
    return this.net.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private endOf(port: string): Host {
    if (!this.ports.includes(port)) throw unknownWord('port', port, this.ports);
    return this.net.host(`port ${port}`);
  }

  private async collect({
    waitMs = this.net.world.time instanceof RealTime ? 200 : 0,
  }: ExpectOptions): Promise<Sent[]> {
    await this.net.advance(waitMs);
    return this.ports.flatMap((port) =>
      this.endOf(port)
        .takeFrames()
        .map(({ frame }) => ({ port, frame })),
    );
  }

  private problemsAt(port: string, expectations: readonly Expectation[], sent: readonly Sent[]): string[] {
    const frames = sent.filter((each) => each.port === port).map(({ frame }) => frame);
    const partners = pairUp(expectations, frames);
    const extra = frames.filter((_, at) => partners[at] === undefined);
    const problems = expectations
      .filter((expectation) => !partners.includes(expectation))
      .map((expectation) => {
        const [nearest] = extra
          .sort((a, b) => expectation.differences(a).length - expectation.differences(b).length)
          .splice(0, 1);
        if (nearest === undefined) return `${port}: missing ${expectation.text}`;
        return [`${port}: a packet differs`, ...expectation.differences(nearest)].join('\n    ');
      });
    return [
      ...problems,
      ...extra.map((frame) => `${port}: unexpected ${describeFrame(frame, this.net.world.declared)}`),
    ];
  }

  /** Each check has the log, and so the traces, to itself. */
  private conclude(problems: readonly string[]): void {
    const events = problems.length === 0 ? [] : this.net.world.log.find(undefined);
    this.net.clearLog();
    if (problems.length === 0) return;
    const traces = events.flatMap(({ event }) => ('trace' in event ? [event.trace] : [])).slice(-MOST_TRACES);
    const stories = traces.map((trace) => traceLines(explainTrace(trace)).map(printable).join('\n'));
    const message = [['the device did not send what was expected', ...problems].join('\n  '), ...stories].join('\n\n');
    fail(message);
  }
}
