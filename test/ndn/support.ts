import { createHash } from 'node:crypto';
import { Random } from '../../src/core/random';
import { VirtualClock } from '../../src/core/virtual-clock';
import { Data, Engine, Interest, type Transport, type TransportSink } from '../../src/ndn';
import { ControlParameters, ControlResponse } from '../../src/tlv/nfd-control';

export const settled = () => new Promise((resolve) => setImmediate(resolve));

/** Moves virtual time until the promise settles. */
export async function run<T>(clock: VirtualClock, promise: Promise<T>) {
  let done = false;
  const finish = () => {
    done = true;
  };
  promise.then(finish, finish);
  for (await settled(); !done; await settled()) if (!clock.step()) throw new Error('nothing is left to wait for');
  return promise;
}

/** The far end of an engine's connection. It answers commands, and records everything else. */
export class Peer implements Transport {
  readonly uri = 'test://';
  readonly local = true;
  up = true;
  status = 200;
  readonly frames: Uint8Array[] = [];
  readonly commands: { verb: string; interest: Interest; parameters: ControlParameters }[] = [];
  onFrame = (_frame: Uint8Array) => {};
  sink: TransportSink;

  constructor(private readonly clock: VirtualClock) {}

  get interests() {
    return this.frames.map((frame) => Interest.decode(frame));
  }

  async open(sink: TransportSink) {
    if (!this.up) throw new Error('it is down');
    this.sink = sink;
    return { send: (frame: Uint8Array) => this.take(frame), close() {} };
  }

  private take(frame: Uint8Array) {
    const interest = frame[0] === 5 ? Interest.decode(frame) : undefined;
    if (!interest?.name.prefix(2).equals('/localhost/nfd')) {
      this.frames.push(frame);
      this.onFrame(frame);
      return;
    }
    const parameters = ControlParameters.parse(interest.name.at(4).value);
    this.commands.push({ verb: interest.name.at(3).text, interest, parameters });
    const reply = Data.make(interest.name, ControlResponse.encode({ status: this.status, text: 'because' }));
    this.clock.defer(() => this.sink.receive(reply.bytes));
  }
}

export async function scriptedEngine(clock = new VirtualClock(), seed = 1) {
  const peer = new Peer(clock);
  const errors: Error[] = [];
  const engine = await Engine.connect({
    transport: peer,
    clock,
    random: new Random(seed),
    onError: (e) => errors.push(e),
  });
  return { clock, peer, engine, errors };
}

/** Two engines on one wire. `link.carry` may lose or change what the producer sends. */
export async function linkedEngines(delayMs = 5) {
  const clock = new VirtualClock();
  const [near, far] = [await scriptedEngine(clock, 1), await scriptedEngine(clock, 2)];
  const link = { carry: (frame: Uint8Array): Uint8Array | undefined => frame };
  near.peer.onFrame = (frame) => clock.after(delayMs, () => far.peer.sink.receive(frame));
  far.peer.onFrame = (frame) => {
    const carried = link.carry(frame);
    if (carried) clock.after(delayMs, () => near.peer.sink.receive(carried));
  };
  return { clock, link, near, far, consumer: near.engine, producer: far.engine };
}

/** The packet with one bit of its content changed. */
export function tampered(bytes: Uint8Array) {
  const copy = Data.decode(new Uint8Array(bytes));
  copy.content[0] ^= 1;
  return copy;
}

/** The same random-looking bytes for the same size. */
export const patterned = (size: number) =>
  new Uint8Array(createHash('shake128', { outputLength: size }).update(String(size)).digest());

export const sameBytes = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;
