import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import type { Framing, Plug, Receiver } from './site';

const BUFFER_BYTES = 4 << 20;

async function localAddressTowards(ip: string): Promise<string> {
  // Connecting sends nothing; it only makes the kernel choose a route.
  const probe = createSocket('udp4');
  try {
    probe.connect(9, ip);
    await once(probe, 'connect');
    return probe.address().address;
  } finally {
    probe.close();
  }
}

/** Where a server's end of a link binds: on loopback if that is where the server is. */
export function bindingFor(serverIp: string, port: number): string {
  return `${serverIp.startsWith('127.') ? serverIp : '0.0.0.0'}:${port}`;
}

/** The settings of a port that leads straight to another server's. Both places are `IP:PORT`. */
export function directSettings(framing: Framing, here: string, there: string): Plug['settings'] {
  const [ip, port] = here.split(':');
  const local = bindingFor(ip, Number(port));
  if (framing === 'ethernet') return { tunnel: { local, remote: there } };
  return { face: { uri: `udp4://${there}`, localUri: `udp4://${local}` } };
}

/** A socket of the harness that exchanges datagrams with one port of a server. */
export class UdpPlug implements Plug {
  readonly settings: Plug['settings'];
  /** The server chooses it, so it is known only once the port exists. */
  serverPort = 0;

  private constructor(
    private readonly socket: Socket,
    private readonly serverIp: string,
    framing: Framing,
    receive: Receiver,
  ) {
    const { address, port } = socket.address();
    const remote = `${address}:${port}`;
    const local = bindingFor(serverIp, 0);
    this.settings = framing === 'ndn' ? { face: { uri: `udp4://${remote}` } } : { tunnel: { local, remote } };
    socket.on('message', (frame, from) => from.port === this.serverPort && receive.send(frame));
    // A datagram that cannot be sent is lost, as on any wire.
    socket.on('error', () => {});
    socket.unref();
  }

  static async open(serverIp: string, framing: Framing, receive: Receiver): Promise<UdpPlug> {
    const address = await localAddressTowards(serverIp);
    const socket = createSocket({ type: 'udp4', recvBufferSize: BUFFER_BYTES }).bind(0, address);
    await once(socket, 'listening');
    return new UdpPlug(socket, serverIp, framing, receive);
  }

  send(frame: Uint8Array): void {
    if (this.serverPort !== 0) this.socket.send(frame, this.serverPort, this.serverIp);
  }

  close(): Promise<void> {
    this.serverPort = 0;
    return new Promise((resolve) => this.socket.close(resolve));
  }
}
