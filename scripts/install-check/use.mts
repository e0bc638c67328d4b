// A user's program. The install check compiles it both as an ES module and as CommonJS, and runs both.
import * as assert from 'node:assert';
import { Dataplane, stockGraph } from 'fwdplane';
import { connect } from 'fwdplane/client';
import { Data, Engine, LmdbStore, Name } from 'fwdplane/ndn';
import { line, Topology } from 'fwdplane/testing';

async function main(): Promise<void> {
  // @ts-expect-error: the types are real, so a number is no name.
  assert.throws(() => Name.from(5));

  const dataplane = new Dataplane();
  await connect(dataplane).apply(stockGraph({ listen: false }));
  dataplane.close();

  const [producer, consumer] = [await Engine.connect(), await Engine.connect()];
  const prefix = `/installed/${process.pid}`;
  await producer.serve(prefix, (interest) => Data.make(interest.name, 'hello'));
  const data: Data = await consumer.fetch(`${prefix}/1`);
  const client = connect();
  assert.ok((await client.counters('cs'))[0].gauges.entries > 0n);
  for (const user of [producer, consumer, client]) user.close();

  const store = new LmdbStore(`store-${process.pid}`);
  store.put(data);
  assert.deepStrictEqual([...(store.get(data.name)?.bytes ?? [])], [...data.bytes]);
  await store.close();

  const net = await Topology.start(line(2));
  await net.close();
}

void main();
