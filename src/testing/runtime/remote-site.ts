import { randomUUID } from 'node:crypto';
import { lookup } from 'node:dns/promises';
import { Client } from '../../client/client';
import { RemoteBackend, type RemoteOptions } from '../../client/remote-backend';
import { FwdError } from '../../core/errors';
import { DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import type { PacketTrace } from '../../gen/fwdplane/v1/trace_pb';
import type { Connection, Transport, TransportSink } from '../../ndn/transport/transport';
import { type ServerProcess, startServerProcess } from './server-process';
import type { Framing, Receiver, Site } from './site';
import { bindingFor, UdpPlug } from './udp-plug';

const ignore = (): void => {};

/** A context of a server. Its ports lead over UDP to the harness, so links behave as they do in virtual time. */
export class RemoteSite implements Site {
  private readonly client: Client;
  private readonly plugs = new Map<string, UdpPlug>();
  private readonly sinks = new Set<TransportSink>();
  private applications = 0;
  private placeholders: string[] = [];

  private constructor(
    readonly backend: RemoteBackend,
    readonly contextId: string,
    private readonly ip: string,
    private readonly server: ServerProcess | undefined,
  ) {
    this.client = new Client(backend, contextId);
  }

  /** The context's ID is unique, so that tests can share a server. */
  static async open(
    node: string,
    given: string | undefined,
    options: RemoteOptions,
    plugins: readonly string[],
  ): Promise<RemoteSite> {
    const server = given === undefined ? await startServerProcess(plugins) : undefined;
    const address = server?.address ?? String(given);
    const { address: ip } = await lookup(address.replace(/:\d+$/, ''), 4);
    return new RemoteSite(new RemoteBackend(address, server ? {} : options), `${node}-${randomUUID()}`, ip, server);
  }

  async plug(portId: string, framing: Framing, receive: Receiver): Promise<UdpPlug> {
    const plug = await UdpPlug.open(this.ip, framing, receive);
    this.plugs.set(portId, plug);
    return plug;
  }

  setCarrier(portId: string, present: boolean): Promise<void> {
    return this.client.transact((changes) => changes.setPortState(portId, present ? 'up' : 'down'));
  }

  async reservePorts(count: number): Promise<string[]> {
    this.placeholders = Array.from({ length: count }, (_, at) => `reserved-${at}`);
    // A tunnel with no actions sends nothing to its remote end.
    const placeholder = { tunnel: { local: bindingFor(this.ip, 0), remote: '127.0.0.1:9' } };
    await this.client.apply({ version: 1, objects: new Map(this.placeholders.map((id) => [id, placeholder])) });
    const ports = await this.serverPorts();
    return this.placeholders.map((id) => `${this.ip}:${ports.get(id)}`);
  }

  async releasePorts(): Promise<void> {
    if (this.placeholders.length > 0) await this.client.delete(...this.placeholders.splice(0));
  }

  async activate(onTrace: (trace: PacketTrace) => void): Promise<void> {
    const traces = this.backend.watch(DataplaneService.method.watchTraces, { contextId: this.contextId });
    const read = async (): Promise<void> => {
      for await (const { trace } of traces) if (trace !== undefined) onTrace(trace);
    };
    // The stream breaks when the server goes, and the next request says so.
    read().catch(ignore);
    await this.findPorts();
  }

  transport(): Transport {
    return { uri: `udp4://${this.ip}`, local: true, open: (sink) => this.attach(sink) };
  }

  async close(): Promise<void> {
    for (const sink of this.sinks) sink.closed(new FwdError('UNAVAILABLE', 'the node stopped'));
    this.sinks.clear();
    await Promise.all([...this.plugs.values()].map((plug) => plug.close()));
    try {
      if (this.server === undefined) await this.client.deleteContext();
    } catch (error) {
      if ((error as FwdError).code !== 'NOT_FOUND') throw error;
    } finally {
      this.backend.close();
      await this.server?.stop();
    }
  }

  /** A face that is declared local, so that an application may register prefixes from another machine. */
  private async attach(sink: TransportSink): Promise<Connection> {
    const id = `application-${++this.applications}`;
    const plug = await this.plug(id, 'ndn', { send: (frame) => this.sinks.has(sink) && sink.receive(frame) });
    const { face } = plug.settings as { face: { uri: string } };
    await this.client.create({ [id]: { face: { ...face, local: true }, input: { lookup: 'ndn' } } });
    await this.findPorts();
    this.sinks.add(sink);
    return {
      send: (frame) => plug.send(frame),
      close: (): void => void (this.sinks.delete(sink) && this.client.delete(id).catch(ignore)),
    };
  }

  private async findPorts(): Promise<void> {
    const ports = await this.serverPorts();
    for (const [id, plug] of this.plugs) plug.serverPort = ports.get(id) ?? plug.serverPort;
  }

  private async serverPorts(): Promise<Map<string, number>> {
    const objects = await this.client.objects();
    return new Map(objects.map(({ id, details }) => [id, Number(/\d+$/.exec(details.local_uri ?? details.local))]));
  }
}
