import assert from 'node:assert';
import { Dataplane, stockGraph } from '../../src';
import { connect } from '../../src/client';
import { Random } from '../../src/core/random';
import { VirtualClock } from '../../src/core/virtual-clock';
import { Data, Engine, ObjectClient } from '../../src/ndn';
import { patterned, run, sameBytes } from './support';

test('an object crosses a context in virtual time, and comes from its cache once the producer has gone', async () => {
  const clock = new VirtualClock();
  const dataplane = new Dataplane({ clock, seed: 1 });
  await run(clock, connect(dataplane).apply(stockGraph({ listen: false })));
  const attach = async (seed: number) =>
    new ObjectClient(await Engine.connect({ transport: dataplane.ndnTransport(), clock, random: new Random(seed) }));
  const [publisher, reader] = [await attach(1), await attach(2)];
  await run(clock, publisher.serve('/o'));
  const name = publisher.produce('/o', patterned(100_000));
  expect((await run(clock, reader.consume('/o'))).name).toEqual(name);
  publisher.engine.close();
  expect(sameBytes((await run(clock, reader.consume(name))).content, patterned(100_000))).toBe(true);
  reader.engine.close();
  dataplane.close();
  clock.advance(0);
  expect(clock.pending).toBe(0);
});

test('NextHopFaceId reaches a producer that has no route, and datasets are validated', async () => {
  const clock = new VirtualClock();
  const dataplane = new Dataplane({ clock, seed: 1 });
  await run(clock, connect(dataplane).apply(stockGraph({ listen: false })));
  const attach = (options) => run(clock, Engine.connect({ transport: dataplane.ndnTransport(), clock, ...options }));
  const consumer = await attach({ localFields: true });
  const producer = await attach({ commandValidator: { validate: ({ name }) => assert(name.at(2).equals('faces')) } });
  producer.attach('/a', ({ name }) => Data.make(name));
  const { faceId } = await run(clock, producer.management.command('faces/update', {}));
  expect((await run(clock, consumer.express('/a'))).kind).toBe('nack');
  expect((await run(clock, consumer.express('/a', { nextHopFaceId: faceId }))).kind).toBe('data');
  await expect(run(clock, producer.management.fib())).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
  for (const each of [consumer, producer, dataplane]) each.close();
});
