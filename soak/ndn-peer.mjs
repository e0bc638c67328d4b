import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { WebSocket } from 'ws';
import { Data, digestSigner, Interest, Name } from '../dist/ndn/index.js';
import { LpPacket } from '../dist/tlv/lp-packet.js';
import { ControlParameters, ControlResponse } from '../dist/tlv/nfd-control.js';
import { peekElementSize } from '../dist/tlv/numbers.js';

const [INTEREST, LP_PACKET] = [5, 100];

/** Each calls `deliver` with whole frames. `end` waits for the server to close its side; `destroy` does not. */
const TRANSPORTS = {
  async stream(url, deliver) {
    const socket = connect(url.protocol === 'unix:' ? { path: url.pathname } : { host: url.hostname, port: url.port });
    let pending = Buffer.alloc(0);
    socket.on('error', () => {}).setNoDelay(true);
    socket.on('data', (chunk) => {
      pending = pending.length === 0 ? chunk : Buffer.concat([pending, chunk]);
      for (;;) {
        const size = peekElementSize(pending, 0, pending.length);
        if (size === 0 || size > pending.length) return;
        deliver(pending.subarray(0, size));
        pending = pending.subarray(size);
      }
    });
    await once(socket, 'connect');
    const write = (frame) => {
      if (socket.writableCorked === 0) {
        socket.cork();
        process.nextTick(() => socket.uncork());
      }
      socket.write(frame);
    };
    return { socket, write, end: () => once(socket.end().resume(), 'close'), destroy: () => socket.destroy() };
  },

  async udp(url, deliver) {
    const socket = createSocket({ type: 'udp4', recvBufferSize: 4 << 20 }).on('message', deliver);
    await once(socket.on('error', () => {}).bind(0, '127.0.0.1'), 'listening');
    socket.connect(Number(url.port), url.hostname);
    await once(socket, 'connect');
    return { write: (frame) => socket.send(frame), end: () => socket.close(), destroy: () => socket.close() };
  },

  async ws(url, deliver) {
    const socket = new WebSocket(url).on('message', deliver).on('error', () => {});
    await once(socket, 'open');
    return { write: (frame) => socket.send(frame), destroy: () => socket.terminate() };
  },
};

/** The far end of a face. It counts its frames in `tally`, and checks the content of each Data. */
export class Peer {
  onInterest = () => {};
  #onResponse;

  static async open(uri, tally) {
    const url = new URL(uri);
    const peer = Object.assign(new Peer(), { tally });
    const transport = { 'udp4:': TRANSPORTS.udp, 'ws:': TRANSPORTS.ws }[url.protocol] ?? TRANSPORTS.stream;
    peer.link = await transport(url, (frame) => peer.#receive(frame));
    return peer;
  }

  send(frame) {
    this.tally.sent++;
    this.link.write(frame);
  }

  ask(name, options) {
    this.send(Interest.make(name, { lifetimeMs: 500, ...options }).bytes);
  }

  /** The content repeats the name, so that a consumer can tell whose it is. */
  answer({ name }, size = 200) {
    this.send(Data.make(name, Buffer.alloc(size, name.value)).bytes);
  }

  refuse({ bytes }) {
    this.send(LpPacket.encode({ nack: { reason: 50 }, fragment: bytes }));
  }

  async command(path, prefix) {
    const response = new Promise((resolve) => {
      this.#onResponse = resolve;
    });
    const parameters = ControlParameters.encode({ name: Name.from(prefix) });
    this.ask(Name.from(`/localhost/nfd/${path}`).append(parameters), { signer: digestSigner, lifetimeMs: 10_000 });
    const { status, text } = await response;
    if (status !== 200) throw new Error(`${path} ${prefix}: ${status} ${text}`);
  }

  #receive(frame) {
    const { tally } = this;
    tally.received++;
    const { fragment, nack } = frame[0] === LP_PACKET ? LpPacket.parse(frame) : { fragment: frame };
    if (nack !== undefined) return;
    if (fragment[0] === INTEREST) return this.onInterest(Interest.decode(fragment));
    const { name, content } = Data.decode(fragment);
    if (name.at(0).text === 'localhost') this.#onResponse(ControlResponse.parse(content));
    else if (Buffer.alloc(content.length, name.value).equals(content)) tally.data++;
    else tally.wrong++;
  }
}
