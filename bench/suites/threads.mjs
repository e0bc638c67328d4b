// The load takes no core: a fixed number of frames goes round and round a link inside each context.
import { setTimeout as sleep } from 'node:timers/promises';
import { fromBinary } from '@bufbuild/protobuf';
import { CounterId, PacketHeaderId, PortAction } from '../../dist/gen/forwarding/common_pb.js';
import { PortType } from '../../dist/gen/forwarding/ports_pb.js';
import { OURS } from '../support/bench.mjs';
import { Connection } from '../support/connection.mjs';
import { udpFrame } from '../support/frames.mjs';
import { startServer } from '../support/processes.mjs';
import * as api from '../support/requests.mjs';

export const description = 'one busy context against two, with --threads 2';

const WORK = 'threads';
const FRAMES = 256;
const WARM_UP_MS = 700;
const FIRST_MAC = 0x02_00_00_00_01_00;

/** A context in which what leaves by port `out` comes in by port `in`, and is switched to `out` again. */
class Loop {
  constructor(connection, id) {
    this.connection = connection;
    this.id = id;
  }

  async create() {
    await this.#call('contextCreate');
    const fieldId = api.field('ETHER_MAC_DST');
    await this.connection.call(api.createTable('exact', { fieldIds: [fieldId] }, this.id));
    for (const id of ['in', 'out']) {
      const port = { case: 'link', value: { name: this.id } };
      await this.#call('portCreate', { port: { portType: PortType.LINK, portId: api.ref(id), port } });
    }
    const entries = Array.from({ length: FRAMES }, (_, index) => ({
      entryDesc: {
        entry: { case: 'exact', value: { fields: [{ fieldId, bytes: api.bigEndian(FIRST_MAC + index, 6) }] } },
      },
      actions: [api.transmit('out')],
    }));
    await this.#call('tableEntryAdd', { tableId: api.ref(api.TABLE), entries });
  }

  async start() {
    this.droppedBefore = await this.count(CounterId.RX_DROP_PACKETS);
    await this.#setInputs([api.lookup()]);
    const init = { portId: api.ref('out'), action: PortAction.OUTPUT, startHeader: PacketHeaderId.ETHERNET };
    const inject = (_, index) =>
      this.#call('packetInject', { ...init, bytes: udpFrame({ macDst: FIRST_MAC + index }) });
    await Promise.all(Array.from({ length: FRAMES }, inject));
  }

  /** Takes the frames out, and throws unless all of them were still going round. */
  async stop() {
    const dropped = async () => (await this.count(CounterId.RX_DROP_PACKETS)) - this.droppedBefore;
    const early = await dropped();
    await this.#setInputs([]);
    await sleep(50);
    const found = (await dropped()) - early;
    if (found !== FRAMES) throw new Error(`${found} of ${FRAMES} frames were left in ${this.id}`);
  }

  async count(counter) {
    const request = api.request('objectCounters', { contextId: { id: this.id }, objectId: { id: 'in' } });
    const { counters } = fromBinary(request.method.output, await this.connection.call(request));
    return Number(counters.find(({ id }) => id === counter)?.value ?? 0);
  }

  #setInputs(inputs) {
    return this.#call('portUpdate', { portId: api.ref('in'), update: { port: { case: 'kernel', value: { inputs } } } });
  }

  #call(name, init) {
    return this.connection.call(api.request(name, { contextId: { id: this.id }, ...init }));
  }
}

async function packetRate(loops, seconds) {
  const sample = async () => {
    const counts = await Promise.all(loops.map((loop) => loop.count(CounterId.RX_PACKETS)));
    return { packets: counts.reduce((sum, count) => sum + count), ms: performance.now() };
  };
  await Promise.all(loops.map((loop) => loop.start()));
  const before = await sleep(WARM_UP_MS).then(sample);
  const after = await sleep(1000 * seconds).then(sample);
  await Promise.all(loops.map((loop) => loop.stop()));
  return (1000 * (after.packets - before.packets)) / (after.ms - before.ms);
}

export async function run(bench) {
  if (!bench.wants(WORK)) return;
  const connection = new Connection((await startServer(bench, ['--empty'], { threads: 2 })).grpc);
  bench.defer(() => connection.close());
  const loops = ['first', 'second'].map((id) => new Loop(connection, id));
  for (const loop of loops) await loop.create();
  // Until both threads have compiled their code.
  await packetRate(loops, bench.options.seconds);
  const runs = await bench.repeat(async () => {
    const one = await packetRate(loops.slice(0, 1), bench.options.seconds);
    const two = await packetRate(loops, bench.options.seconds);
    return { 'packets a second, one context': one, 'packets a second, two contexts': two, 'times one': two / one };
  });
  bench.reportRuns(WORK, OURS, runs);
}
