import { setTimeout as sleep } from 'node:timers/promises';
import { Name } from '../../dist/ndn/index.js';
import { cpuSecondsOf } from '../support/processes.mjs';
import { Link, manage } from './link.mjs';
import { Frame, Packets } from './packets.mjs';

const WARM_UP_MS = 1000;
const LOST_AFTER_MS = 250;
const SLOWEST_US = 100_000;
/** A prime, so that successive Interests fall under groups that lie far apart. */
const GROUP_STRIDE = 7919;

/** Opens a face, and routes `prefix` to it. */
export async function openProducer(forwarder, transport, prefix) {
  const link = await Link.open(transport, forwarder);
  const register = (management, faceId) => management.command('rib/register', { name: Name.fromValue(prefix), faceId });
  // A UDP face is not local, so it takes no commands.
  const fromOutside = async (management) =>
    register(management, (await management.command('faces/create', { uri: link.localUri })).faceId);
  const { faceId } = await (transport === 'udp' ? manage(forwarder, fromOutside) : link.manage(register));
  return { link, faceId };
}

/**
 * One producer, and `faces` consumers that keep `window` Interests pending among them. Only a Data that is right for
 * its Interest is counted. With `names` it cycles over so many; with `groups` it spreads them over so many prefixes.
 */
export class Load {
  packets = new Packets(1000);
  #frame = new Frame();
  #consumers = [];
  #tally;
  #next = 0;

  constructor(forwarder, { transport = 'unix', window = 256, faces = 1, names = 0, groups = 1 }) {
    Object.assign(this, { forwarder, transport, window, faces, names, groups });
    this.sequences = new Uint32Array(window);
    this.sentAt = new Float64Array(window);
  }

  async open() {
    this.producer = await openProducer(this.forwarder, this.transport, this.packets.prefix);
    this.producer.link.receiveFrame = this.#produce;
    while (this.#consumers.length < this.faces) {
      const link = await Link.open(this.transport, this.forwarder);
      link.receiveFrame = this.#consume;
      this.#consumers.push(link);
    }
    return this;
  }

  /** Warms up, and then measures for `seconds`. */
  async run(seconds) {
    const cpuSeconds = () => (this.forwarder.pid ? cpuSecondsOf(this.forwarder.pid) : 0);
    const newTally = () => ({ answered: 0, lost: 0, wrong: 0, byMicrosecond: new Uint32Array(SLOWEST_US + 1) });
    this.#tally = newTally();
    for (let slot = 0; slot < this.window; slot++) this.#express(slot, performance.now());
    const sweeper = setInterval(this.#replaceLost, 50);
    await sleep(WARM_UP_MS);
    const tally = { ...newTally(), wrong: this.#tally.wrong };
    this.#tally = tally;
    const [started, cpuBefore] = [performance.now(), cpuSeconds()];
    await sleep(1000 * seconds);
    const [elapsedMs, cpu] = [performance.now() - started, cpuSeconds() - cpuBefore];
    this.#tally = undefined;
    clearInterval(sweeper);
    await sleep(LOST_AFTER_MS);
    return {
      exchangesPerSecond: (1000 * tally.answered) / elapsedMs,
      forwarderCpuUsPerExchange: (1e6 * cpu) / tally.answered,
      p50Us: percentile(tally, 0.5),
      p99Us: percentile(tally, 0.99),
      answered: tally.answered,
      lost: tally.lost,
      wrong: tally.wrong,
    };
  }

  close() {
    for (const link of [this.producer.link, ...this.#consumers]) link.close();
  }

  #express(slot, now) {
    const sequence = this.names ? (this.sequences[slot] + 1) % Math.floor(this.names / this.window) : this.#next++;
    this.sequences[slot] = sequence;
    this.sentAt[slot] = now;
    const group = (sequence * GROUP_STRIDE) % this.groups;
    this.#consumers[slot % this.faces].send(this.packets.interest(group, slot, sequence));
  }

  #produce = (bytes, start, end) => {
    const frame = this.#frame;
    frame.read(bytes, start, end);
    if (frame.start < end) frame.reply(this.producer.link, bytes, this.packets.answer(bytes, frame.start));
  };

  #consume = (bytes, start, end) => {
    const [frame, tally] = [this.#frame, this.#tally];
    frame.read(bytes, start, end);
    if (tally === undefined || frame.start === end) return;
    const sequence = this.packets.sequenceOf(bytes, frame.start, end);
    const slot = sequence < 0 ? this.window : this.packets.slotOf(bytes, frame.start);
    if (slot >= this.window) tally.wrong++;
    // One that comes late has been counted as lost.
    else if (sequence === this.sequences[slot]) {
      const now = performance.now();
      tally.answered++;
      tally.byMicrosecond[Math.min(SLOWEST_US, Math.floor(1000 * (now - this.sentAt[slot])))]++;
      this.#express(slot, now);
    }
  };

  #replaceLost = () => {
    const now = performance.now();
    for (let slot = 0; slot < this.window; slot++) {
      if (now - this.sentAt[slot] < LOST_AFTER_MS) continue;
      this.#tally.lost++;
      this.#express(slot, now);
    }
  };
}

function percentile({ answered, byMicrosecond }, share) {
  let seen = 0;
  return byMicrosecond.findIndex((count) => {
    seen += count;
    return seen >= share * answered;
  });
}
