// node load.mjs SOCKET WORK SECONDS RUNS: a memif client that keeps a window of 64-byte frames under way, and prints how
// many came back in each run. Before that it sends every frame once, and checks what it has become.
import { Batch } from '../../dist/core/batch.js';
import { systemClock } from '../../dist/core/clock.js';
import { loadNative } from '../../dist/sys/native.js';
import { FRAME_LENGTH } from '../support/frames.mjs';
import { WORK } from './work.mjs';

const WINDOW = 1000;
const WARMING_MS = 1000;

const [socket, work, seconds, runs] = process.argv.slice(2);
const packets = WORK[work].packets();
const frames = Buffer.concat(packets.map(({ received }) => received));
const batch = new Batch(systemClock, (error) => fail(error.message));
const rates = [];
let link;
let sent = 0;
let returned = 0;

function fail(cause) {
  console.log(cause);
  process.exit(1);
}

function fillWindow() {
  for (; sent - returned < WINDOW; sent++) {
    const at = (sent % packets.length) * FRAME_LENGTH;
    if (!link.send(frames, at, at + FRAME_LENGTH)) return;
  }
}

function check({ bytes, starts, ends, count }) {
  for (let i = 0; i < count && returned + i < packets.length; i++) {
    const frame = bytes.subarray(starts[i], ends[i]);
    if (!packets[returned + i].sent.equals(frame)) fail(`frame ${returned + i} came back as ${frame.toString('hex')}`);
  }
}

function timeRun() {
  const [began, before] = [performance.now(), returned];
  setTimeout(() => {
    if (returned === before) fail('nothing came back');
    rates.push((1000 * (returned - before)) / (performance.now() - began));
    if (rates.length < Number(runs)) return timeRun();
    console.log(JSON.stringify(rates));
    process.exit();
  }, 1000 * seconds);
}

const options = { id: 0, secret: '', polling: true, queues: 1, ringSize: 1024, bufferSize: 2048 };
new (loadNative().MemifClient)({ batch, guard: (step) => batch.run(step) }, socket, options, {
  connected(established) {
    link = established;
    // Only now can DPDK be told to start, and it empties the ring when it does.
    console.error('connected');
    process.stdin.once('data', () => {
      batch.run(fillWindow);
      setTimeout(timeRun, WARMING_MS);
    });
  },
  receiveBurst(burst) {
    if (returned < packets.length) check(burst);
    returned += burst.count;
    fillWindow();
  },
  lost: fail,
  disconnected: fail,
});
