import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { StreamReader } from '../../dist/forwarder/faces/transports/stream-reader.js';
import { Engine } from '../../dist/ndn/index.js';

const LOOPBACK = '127.0.0.1';
const input = Buffer.alloc(2 ** 20);

/** A face of the load. What is sent while one read is handled goes out together. */
export class Link {
  /** Set by the user, and called with `bytes, start, end`. */
  receiveFrame = () => {};
  output = Buffer.alloc(0);
  #socket;
  #datagrams;
  #length = 0;

  /** `transport` is unix, tcp or udp. */
  static async open(transport, { socket: path, port }) {
    const link = new Link();
    link.#datagrams = transport === 'udp';
    link.#socket = link.#datagrams
      ? link.#dialUdp(port)
      : link.#dial(transport === 'tcp' ? { host: LOOPBACK, port } : { path });
    await once(link.#socket, 'connect');
    return link;
  }

  get localUri() {
    return `udp4://${LOOPBACK}:${this.#socket.address().port}`;
  }

  /** Returns the offset in `output` of a frame to fill. */
  reserve(length) {
    if (this.#datagrams || this.#length + length > this.output.length) this.flush();
    if (length > this.output.length) this.output = Buffer.allocUnsafe(Math.min(64 * length, 2 ** 17));
    if (this.#length === 0) process.nextTick(this.flush);
    this.#length += length;
    return this.#length - length;
  }

  send(frame) {
    const at = this.reserve(frame.length);
    this.output.set(frame, at);
  }

  flush = () => {
    if (this.#length === 0) return;
    const gathered = this.output.subarray(0, this.#length);
    this.#length = 0;
    if (this.#datagrams) return this.#socket.send(Buffer.from(gathered));
    this.#socket.write(gathered);
    // The socket holds on to what the kernel has not taken.
    if (this.#socket.writableLength > 0) this.output = Buffer.allocUnsafe(this.output.length);
  };

  /** Lends the face to `work`, as a client of NFD management. */
  async manage(work) {
    const open = async (sink) => {
      this.receiveFrame = (bytes, start, end) => sink.receive(Uint8Array.from(bytes.subarray(start, end)));
      return { send: (frame) => this.send(frame), close: () => {} };
    };
    const engine = await Engine.connect({ transport: { uri: 'load', local: true, open } });
    try {
      return await work(engine.management);
    } finally {
      await engine.close();
      this.receiveFrame = () => {};
    }
  }

  close() {
    this.#length = 0;
    if (this.#datagrams) this.#socket.close();
    else this.#socket.destroy();
  }

  #dial(place) {
    const reader = new StreamReader({
      receiveFrame: (bytes, start, end) =>
        this.receiveFrame(bytes === input ? input : Buffer.from(bytes.buffer), start, end),
    });
    return connect({ ...place, noDelay: true, onread: { buffer: input, callback: (end) => reader.read(input, end) } });
  }

  #dialUdp(port) {
    const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 23 });
    socket.on('message', (bytes) => this.receiveFrame(bytes, 0, bytes.length)).connect(port, LOOPBACK);
    return socket;
  }
}

/** Runs `work` with the management client of a connection of its own. */
export async function manage(forwarder, work) {
  const link = await Link.open('unix', forwarder);
  return link.manage(work).finally(() => link.close());
}
