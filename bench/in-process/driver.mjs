// fwdplane's driver: see measure.mjs. The ports check frames instead of doing I/O; all else is the stock engine.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { create } from '@bufbuild/protobuf';
import { Transaction } from '../../dist/core/transaction.js';
import { PortDescSchema } from '../../dist/gen/forwarding/ports_pb.js';
import { Forwarding } from '../../dist/gen/forwarding/service_pb.js';
import { Port } from '../../dist/pipeline/port.js';
import { Dataplane } from '../../dist/provision/dataplane.js';
import { encoded } from '../../dist/provision/wire/wire-backend.js';
import { tuneV8 } from '../../dist/sys/v8-flags.js';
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
  expected = 0;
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
    const { words, varying, tape } = this;
    let { at } = this;
    words.set(this.template);
    port.context.batch.begin();
    for (let frame = 0; frame < BATCH; frame++) {
      for (let i = 0; i < varying.length; i++) words[frame * WORDS + varying[i]] = tape[at++];
      this.expected = tape[at++];
      if (at === tape.length) at = 0;
      port.receive(this.bytes, frame * FRAME_LENGTH, (frame + 1) * FRAME_LENGTH);
    }
    port.context.batch.end();
    this.at = at;
  }

  check({ bytes, start, end }, port) {
    const inPlace = bytes === this.bytes && (start & 3) === 0 && end - start === FRAME_LENGTH;
    if (inPlace && digestOf(this.words, start >> 2, port) === this.expected) this.right++;
  }
}

class CheckingPort extends Port {
  kind = 'checking';

  constructor(context, id, source, index) {
    super(context, id, create(PortDescSchema));
    this.source = source;
    this.index = index;
    this.started = true;
    Transaction.run((tx) => context.objects.insert(this, tx));
  }

  transmit(packet) {
    this.source.check(packet, this.index);
  }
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

// As `fwdplane serve` does.
tuneV8();
const workload = JSON.parse(read('workload.json'));
const source = new Source(readWords('frames'), readWords('digests'));
const dataplane = new Dataplane();
await dataplane.call(Forwarding.method.contextCreate, { contextId: { id: workload.context } });
const ports = [...workload.outputs, workload.input].map(
  (id, index) => new CheckingPort(dataplane.context(workload.context), id, source, index),
);
for (const [index, name] of workload.requests.entries()) {
  const method = Forwarding.methods.find((candidate) => candidate.name === name);
  await encoded(dataplane).call(method, read(`${index}.request`));
}
timedRun(source, ports.at(-1));
for (let run = 0; run < Number(runs); run++) console.log(JSON.stringify(timedRun(source, ports.at(-1))));
dataplane.close();
