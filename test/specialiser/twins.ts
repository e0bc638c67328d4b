// Two dataplanes with the same graph. One only interprets, a frame at a time. The other takes bursts, and specialises
// everything at once. Whatever a user could see of them must be the same.
import { inspect } from 'node:util';
import { connect } from '../../src/client';
import { VirtualClock } from '../../src/core/virtual-clock';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { Generator } from '../../src/specialiser/generator';
import { testContext } from '../support/dataplane';

async function side(hot: number) {
  const clock = new VirtualClock();
  const { dataplane, context } = await testContext({ clock });
  const generator = Object.assign(context.environment.services.get(Generator), { hot, requestsPerFunction: 1 });
  const sent: string[] = [];
  return {
    clock,
    context,
    generator,
    sent,
    async apply(objects) {
      await connect(dataplane).apply({ version: 1, objects });
      for (const port of context.objects.list().filter(({ kind }) => kind === 'fake')) {
        port.sink = {
          add(bytes, start, end) {
            sent.push(`${port.id} ${Buffer.from(bytes.subarray(start, end)).toString('hex')}`);
            return (end - start) % 7 !== 0;
          },
        };
      }
    },
    async state() {
      const { objects } = await dataplane.call(DataplaneService.method.getCounters, { contextId: context.id });
      const tables = context.objects.list().filter((object) => 'entries' in object && object.size < 100);
      const entries = tables.map((table) =>
        [...table.entries(0)].map(({ hits, desc }) => [hits, desc.entry.value.settings]),
      );
      return inspect([objects, entries], { depth: 5, sorted: true, compact: 1 });
    },
  };
}

function burstOf(frames: Uint8Array[]) {
  let at = 0;
  const ends = Int32Array.from(frames, ({ length }) => (at += length));
  return {
    bytes: Buffer.concat(frames),
    starts: ends.map((end, i) => end - frames[i].length),
    ends,
    count: frames.length,
  };
}

export async function twins(label = '') {
  const [plain, fast] = [await side(Number.POSITIVE_INFINITY), await side(0)];
  return {
    fast,
    /** How many frames have taken a path. */
    foreseen: () => fast.context.objects.list().reduce((sum, { bursts }) => sum + (bursts?.paths?.foreseen ?? 0), 0),
    async apply(objects) {
      for (const each of [plain, fast]) await each.apply(objects);
    },
    wait(ms: number) {
      for (const { clock } of [plain, fast]) clock.advance(ms);
    },
    /** Returns how many frames came out. */
    play(port: string, frames: Uint8Array[]) {
      plain.context.batch.run(() => {
        for (const frame of frames) plain.context.objects.get(port).receive(Buffer.from(frame), 0, frame.length);
      });
      fast.context.batch.run(() => fast.context.objects.get(port).receiveBurst(burstOf(frames)));
      const sent = plain.sent.splice(0);
      expect([label, ...fast.sent.splice(0)].join('\n')).toBe([label, ...sent].join('\n'));
      return sent.length;
    },
    /** Counters, drops, hits, and what traffic has put in tables. */
    async compare() {
      expect(label + (await fast.state())).toBe(label + (await plain.state()));
      expect(plain.generator.generated).toBe(0);
    },
  };
}
