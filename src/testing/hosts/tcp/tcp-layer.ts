// The connections and listeners of one host.

import type { Random } from '../../../core/random';
import type { Address } from '../../../ip/address';
import { read16 } from '../../../packet/big-endian';
import { TcpFlag } from '../../../packet/headers/layouts';
import { Protocol } from '../../../packet/headers/numbers';
import { NO_BYTES, toHex } from '../../../tlv/bytes';
import type { Complaint } from '../icmp';
import type { Message } from '../ip-packets';
import type { IpStack } from '../ip-stack';
import { checkPort, PortTable } from '../port-table';
import type { WaitOptions } from '../waiting';
import { type Ends, PATIENCE_MS, TcpConnection } from './connection';
import { lengthOf, readSegment, writeSegment } from './segment';

const BACKLOG = 4096;

export interface TcpListener {
  readonly port: number;
  /** The oldest connection that is established, waiting for one if need be. */
  accept(options?: WaitOptions): Promise<TcpConnection>;
  /** Resets the connections that were not accepted. */
  close(): void;
}

const keyOf = ({ local, localPort, remote, remotePort }: Ends): string =>
  `${toHex(local)} ${localPort} ${toHex(remote)} ${remotePort}`;

export class TcpLayer {
  private readonly connections = new Map<string, TcpConnection>();
  /** A listener's port has the connections that wait to be accepted, and a client's has nothing. */
  private readonly ports = new PortTable<Set<TcpConnection> | undefined>();
  private random: Random | undefined = undefined;

  constructor(private readonly stack: IpStack) {}

  async connect(remote: Address, remotePort: number, options?: WaitOptions): Promise<TcpConnection> {
    checkPort(remotePort);
    await this.stack.macFor(remote);
    const localPort = this.ports.claim(0);
    this.ports.set(localPort, undefined);
    const ends = { local: this.stack.sourceOf(remote) as Address, localPort, remote, remotePort };
    const connection = this.add(ends, () => this.ports.delete(localPort));
    await connection.open(options);
    return connection;
  }

  listen(wanted: number): TcpListener {
    const port = this.ports.claim(wanted);
    const backlog = new Set<TcpConnection>();
    this.ports.set(port, backlog);
    const take = (): TcpConnection | undefined => [...backlog].find((each) => each.established && backlog.delete(each));
    return {
      port,
      accept: ({ timeoutMs = PATIENCE_MS } = {}) =>
        this.stack.waiting.until(take, timeoutMs, `no connection on port ${port}`, { 'ip.proto': 'tcp' }),
      close: (): void => {
        if (this.ports.get(port) === backlog) this.ports.delete(port);
        for (const connection of backlog) connection.reset();
      },
    };
  }

  /** False if the segment is for no connection or listener. */
  hear({ source: remote, destination: local, upper }: Message): boolean {
    const segment = readSegment(upper);
    const { flags, from: remotePort, to: localPort } = segment;
    const ends = { local, localPort, remote, remotePort };
    const opening = (flags & (TcpFlag.Syn | TcpFlag.Ack | TcpFlag.Reset)) === TcpFlag.Syn;
    const known = this.connections.get(keyOf(ends));
    if (opening && known?.over) known.abandon('is over');
    let connection = this.connections.get(keyOf(ends));
    const backlog = this.ports.get(localPort);
    if (connection === undefined && opening && backlog !== undefined) {
      if (backlog.size >= BACKLOG) return true;
      connection = this.add(ends, (gone) => backlog.delete(gone));
      backlog.add(connection);
    }
    connection?.hear(segment);
    return connection !== undefined;
  }

  /** RFC 9293, 3.10.7.1. */
  refuse({ source, destination, upper }: Message): void {
    const segment = readSegment(upper);
    const { from, to, flags, seq, ack } = segment;
    if (flags & TcpFlag.Reset) return;
    const numbers =
      flags & TcpFlag.Ack
        ? { seq: ack, ack: 0, flags: TcpFlag.Reset }
        : { seq: 0, ack: seq + lengthOf(segment), flags: TcpFlag.Reset | TcpFlag.Ack };
    const reset = writeSegment({ from: to, to: from, ...numbers, window: 0, data: NO_BYTES });
    this.stack.send({ source: destination, destination: source, protocol: Protocol.Tcp, upper: reset });
  }

  hearComplaint(complaint: Complaint): boolean {
    const { source: local, destination: remote, upper } = complaint.about;
    const connection = this.connections.get(
      keyOf({ local, localPort: read16(upper, 0), remote, remotePort: read16(upper, 2) }),
    );
    connection?.hearComplaint(complaint);
    return connection !== undefined;
  }

  close(): void {
    for (const connection of this.connections.values()) connection.abandon('was closed with the topology');
  }

  private add(ends: Ends, onRelease: (connection: TcpConnection) => void): TcpConnection {
    const { world, name } = this.stack.station;
    const key = keyOf(ends);
    this.random ??= world.randomFor(`tcp ${name}`);
    const connection: TcpConnection = new TcpConnection(this.stack, ends, this.random.int32(), () => {
      if (this.connections.get(key) !== connection) return;
      this.connections.delete(key);
      onRelease(connection);
    });
    this.connections.set(key, connection);
    return connection;
  }
}
