// fwdplane's driver: see measure.mjs. The ports check frames instead of doing I/O; all else is the stock engine.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { connect } from '../../dist/client/index.js';
import { Forwarding } from '../../dist/gen/forwarding/service_pb.js';
import { definePort } from '../../dist/kinds/index.js';
import { FramePort } from '../../dist/ports/frame-port.js';
import { Dataplane } from '../../dist/provision/dataplane.js';
import { encoded } from '../../dist/provision/wire/wire-backend.js';
import { digestOf, FRAME_LENGTH } from '../support/frames.mjs';

const WORDS = FRAME_LENGTH / 4;
const BATCH = 256;
/** Batches between two looks at the clock, which allocates. */
const BATCHES = 512;

const [folder, runs, seconds] = process.argv.slice(2);
const read = (name) => readFileSync(join(folder, name));
const readWords = (name) => new Int32Array(new Uint8Array(read(name)).buffer);

/** Plays batches of frames into one buffer. It keeps only the words that vary, to leave the caches to the table. */
class Source {
  words = new Int32Array(BATCH * WORDS);
  bytes = new Uint8Array(this.words.buffer);
  at = 0;
  expected = new Int32Array(BATCH);
  starts = this.expected.map((_, frame) => frame * FRAME_LENGTH);
  ends = this.starts.map((start) => start + FRAME_LENGTH);
  count = BATCH;
  right = 0;

  constructor(frames, digests) {
    this.template = this.words.map((_, at) => frames[at % WORDS]);
    const varies = (word) => digests.some((_, index) => frames[index * WORDS + word] !== frames[word]);
    this.varying = Int32Array.from({ length: WORDS }, (_, word) => word).filter(varies);
    const stride = this.varying.length + 1;
    this.tape = new Int32Array(digests.length * stride).map((_, at) => {
      const index = Math.floor(at / stride);
      return at % stride === stride - 1 ? digests[index] : frames[index * WORDS + this.varying[at % stride]];
    });
  }

  play(port) {
    const { words, varying, tape, expected } = this;
    let { at } = this;
    words.set(this.template);
    for (let frame = 0; frame < BATCH; frame++) {
      for (let i = 0; i < varying.length; i++) words[frame * WORDS + varying[i]] = tape[at++];
      expected[frame] = tape[at++];
      if (at === tape.length) at = 0;
    }
    port.context.batch.begin();
    port.receiveBurst(this);
    port.context.batch.end();
    this.at = at;
  }

  check(bytes, start, end, port) {
    const inPlace = bytes === this.bytes && (start & 3) === 0 && end - start === FRAME_LENGTH;
    if (inPlace && digestOf(this.words, start >> 2, port) === this.expected[start / FRAME_LENGTH]) this.right++;
  }
}

class CheckingPort extends FramePort {
  constructor(context, id, desc, index) {
    super(context, id, desc);
    this.index = index;
  }

  sendFrame(bytes, start, end) {
    source.check(bytes, start, end, this.index);
  }
}

const checking = definePort({
  word: 'checking',
  about: 'Checks the frames that it is to send.',
  create: (context, id, desc) => new CheckingPort(context, id, desc, portIds.indexOf(id)),
});

/** Gives a port each frame of a file, one by one. */
function playOnce(port, frames) {
  port.context.batch.run(() => {
    for (let at = 0; at < frames.length; at += FRAME_LENGTH) port.receive(frames, at, at + FRAME_LENGTH);
  });
}

function timedRun(source, port) {
  const collections = new GCProfiler();
  collections.start();
  const heapBefore = getHeapStatistics().used_heap_size;
  const started = process.cpuUsage();
  let packets = 0;
  let cpuSeconds = 0;
  for (source.right = 0; cpuSeconds < Number(seconds); packets += BATCH * BATCHES) {
    for (let batch = 0; batch < BATCHES; batch++) source.play(port);
    const { user, system } = process.cpuUsage(started);
    cpuSeconds = (user + system) / 1e6;
  }
  let allocatedBytes = getHeapStatistics().used_heap_size - heapBefore;
  for (const { beforeGC, afterGC } of collections.stop().statistics) {
    allocatedBytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
  }
  return { packets, right: source.right, cpuSeconds, allocatedBytes };
}

const workload = JSON.parse(read('workload.json'));
const source = new Source(readWords('frames'), readWords('digests'));
const portIds = [...workload.outputs, workload.input];
const plugins = [[checking]];
const dataplane = new Dataplane({ plugins });
const client = connect(dataplane, { context: workload.context, plugins });
const objects = {};
for (const id of portIds) {
  objects[id] = { checking: {} };
  await client.apply({ version: 1, objects });
}
for (const [id, object] of Object.entries(workload.objects ?? {})) objects[id] = { ...objects[id], ...object };
await client.apply({ version: 1, objects });
const ports = portIds.map((id) => dataplane.context(workload.context).objects.get(id));
for (const [index, name] of workload.requests.entries()) {
  const method = Forwarding.methods.find((candidate) => candidate.name === name);
  await encoded(dataplane).call(method, read(`${index}.request`));
}
if (existsSync(join(folder, 'answers'))) {
  playOnce(ports.at(-1), new Uint8Array(read('frames')));
  playOnce(ports[0], new Uint8Array(read('answers')));
  playOnce(ports.at(-1), new Uint8Array(read('frames')));
}
timedRun(source, ports.at(-1));
for (let run = 0; run < Number(runs); run++) console.log(JSON.stringify(timedRun(source, ports.at(-1))));
dataplane.close();
