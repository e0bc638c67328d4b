// The far end of a face, frame by frame.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { WebSocket } from 'ws';
import { Data } from '../../src/ndn/packet/data';
import { Interest } from '../../src/ndn/packet/interest';
import { digestSigner } from '../../src/ndn/packet/signer';
import { MemoryLinks } from '../../src/pipeline/memory-links';
import { Component } from '../../src/tlv/component';
import { LpPacket } from '../../src/tlv/lp-packet';
import { Name } from '../../src/tlv/name';
import { ControlParameters, ControlResponse } from '../../src/tlv/nfd-control';
import { peekElementSize } from '../../src/tlv/numbers';

const open: Peer[] = [];
let nonce = 0;

afterEach(() => {
  for (const peer of open.splice(0)) peer.close();
});

/** Waits, in real time, for `condition` to give something. */
export async function until<T>(condition: () => T | Promise<T>): Promise<NonNullable<T>> {
  for (let round = 0, deadline = Date.now() + 20_000; Date.now() < deadline; round++) {
    const result = await condition();
    if (result) return result;
    await new Promise((resolve) => (round < 20 ? setImmediate(resolve) : setTimeout(resolve, 2)));
  }
  throw new Error(`never came true: ${condition}`);
}

export const interest = (name, options = {}) => Interest.make(name, { nonce: ++nonce, ...options }).bytes;
export const data = (name, size = 8) =>
  Data.make(
    name,
    Uint8Array.from({ length: size }, (_, i) => i % 251),
  ).bytes;
export const lp = (fields: LpPacket) => LpPacket.encode(fields);

/** Cuts a packet into `count` frames, numbered from `first`. */
export function fragments(packet: Uint8Array, count: number, first: bigint, firstFields = {}) {
  const cut = (i) => Math.floor((packet.length * i) / count);
  return Array.from({ length: count }, (_, i) =>
    lp({
      ...(i === 0 && firstFields),
      sequence: BigInt.asUintN(64, first + BigInt(i)),
      fragIndex: i,
      fragCount: count,
      fragment: packet.subarray(cut(i), cut(i + 1)),
    }),
  );
}

export type Frame = LpPacket & { size: number };

export class Peer {
  readonly frames: Frame[] = [];
  closed = false;
  uri = '';

  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    private readonly end: () => void,
  ) {
    open.push(this);
  }

  send(...frames: Uint8Array[]) {
    for (const frame of frames) this.write(frame);
  }

  close() {
    if (!this.closed) this.end();
    this.closed = true;
  }

  receive(input: Uint8Array) {
    const bytes = new Uint8Array(input);
    this.frames.push({ ...(bytes[0] === 100 ? LpPacket.parse(bytes) : { fragment: bytes }), size: bytes.length });
  }

  next(): Promise<Frame> {
    return until(() => this.frames.shift());
  }

  /** The name of the next frame's Interest or Data. */
  async nextName(): Promise<string> {
    const { fragment } = await this.next();
    return (fragment![0] === 6 ? Data : Interest).decode(fragment!).name.toString();
  }

  /** Returns when the forwarder has dealt with all that was sent, by asking for what it has to Nack. */
  async settle() {
    const sentinel = interest(`/unrouted/${nonce}`);
    const isReply = ({ fragment }) => fragment && Buffer.compare(fragment, sentinel) === 0;
    this.send(sentinel);
    await until(() => this.frames.some(isReply));
    this.frames.splice(this.frames.findIndex(isReply), 1);
  }

  async fetch(name, options = {}): Promise<Data> {
    this.send(interest(name, options));
    return Data.decode((await this.next()).fragment!);
  }

  async command(path: string, parameters: ControlParameters = {}, prefix = '/localhost/nfd', options = {}) {
    const name = Name.from(`${prefix}/${path}`).append(ControlParameters.encode(parameters));
    return ControlResponse.parse((await this.fetch(name, { signer: digestSigner, ...options })).content);
  }

  /** The body of a command that has to succeed. */
  async ok(path: string, parameters: ControlParameters = {}) {
    const response = await this.command(path, parameters);
    expect(response).toMatchObject({ status: 200 });
    return response.body!;
  }

  async faceId() {
    return (await this.ok('faces/update')).faceId!;
  }

  async segments(path: string, ...suffix) {
    const name = Name.from(`/localhost/nfd/${path}`).append(...suffix);
    const all = [await this.fetch(name, { canBePrefix: true, mustBeFresh: true })];
    while (!all.at(-1)!.finalBlockId)
      all.push(await this.fetch(all[0].name.prefix(-1).append(Component.segment(all.length))));
    return all;
  }

  async dataset(path: string, model, ...suffix) {
    return model.parseAll((await this.segments(path, ...suffix)).map(({ content }) => content));
  }
}

export function streamPeer(socket: Socket) {
  const peer = new Peer(
    (bytes) => socket.write(bytes),
    () => socket.destroy(),
  );
  let pending = Buffer.alloc(0);
  socket.on('error', () => {}).on('close', () => peer.close());
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    for (;;) {
      const size = peekElementSize(pending, 0, pending.length);
      if (size === 0 || size > pending.length) return;
      peer.receive(pending.subarray(0, size));
      pending = pending.subarray(size);
    }
  });
  return Object.assign(peer, { socket });
}

function addressOf(uri: string) {
  const { hostname, port } = new URL(uri);
  return { host: hostname.replace(/[[\]]/g, ''), port: Number(port) };
}

export async function connectStream(uri: string) {
  const socket = uri.startsWith('unix:') ? connect(uri.slice('unix://'.length)) : connect(addressOf(uri));
  await once(socket, 'connect');
  return streamPeer(socket.setNoDelay(true));
}

/** A UDP socket on loopback that sends to `uri`. */
export async function connectUdp(uri: string) {
  const { host, port } = addressOf(uri);
  const type = host.includes(':') ? 'udp6' : 'udp4';
  const socket = createSocket({ type, recvBufferSize: 1 << 20 });
  const peer = new Peer(
    (bytes) => socket.send(bytes, port, host),
    () => socket.close(),
  );
  await once(socket.on('message', (bytes) => peer.receive(bytes)).bind(0, host), 'listening');
  peer.uri = `${type}://${type === 'udp6' ? `[${host}]` : host}:${socket.address().port}`;
  return peer;
}

export async function connectWebSocket(uri: string, options = {}) {
  const socket = new WebSocket(uri, options);
  const peer = new Peer(
    (bytes) => socket.send(bytes),
    () => socket.terminate(),
  );
  socket.on('message', (bytes: Buffer) => peer.receive(bytes)).on('close', () => peer.close());
  await once(socket, 'open');
  return Object.assign(peer, { socket });
}

export function joinLink(context, name: string) {
  const peer = new Peer(
    (bytes) => membership.send(new Uint8Array(bytes)),
    () => membership.leave(),
  );
  const membership = context.environment.services.get(MemoryLinks).join(name, peer);
  return peer;
}
