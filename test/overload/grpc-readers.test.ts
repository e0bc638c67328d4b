import { connect } from '../../src/client';
import { serveGrpc } from '../../src/server/grpc-server';
import { testDataplane } from '../support/dataplane';
import { until } from '../support/ndn-peer';

const PUNTS = 1200;
const FRAME = { ip: { dst: '10.0.0.1' }, udp: { dst: 9 }, payload: new Uint8Array(4000) };
const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

/** A server with a punt stream that is not being read, and has been offered far more than can be on its way. */
async function stalled() {
  const dataplane = testDataplane();
  const local = connect(dataplane);
  const objects = { a: { fake: {}, input: [{ transmit: 'cpu' }] }, cpu: { cpu: { queueLength: 16 } } };
  await local.apply({ version: 1, objects });
  const server = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
  const client = connect(server.address);
  closers.push(
    () => client.close(),
    () => server.close(),
  );
  const controller = new AbortController();
  const punts = client.punts('cpu', { signal: controller.signal });
  await client.contexts();
  for (let i = 0; i < PUNTS; i++) {
    await local.inject('a', FRAME);
    // The server gets the time to write, so that only the reader holds it back.
    await new Promise(setImmediate);
  }
  const drops = async () => (await client.counters('cpu'))[0].drops;
  return { local, server, punts, controller, drops };
}

test('a stream that is not read holds the server back, not its connection, and then gives all that was kept', async () => {
  const { local, punts, drops } = await stalled();
  const dropped = Number((await drops())['queue-full']);
  expect(dropped).toBeGreaterThan(PUNTS * 0.75);
  await local.deleteContext();
  let received = 0;
  for await (const _ of punts) received++;
  expect(received).toBe(PUNTS - dropped);
});

test('cancelling it frees its place while the server waits to write', async () => {
  const { local, controller, drops } = await stalled();
  controller.abort();
  await until(async () => {
    await local.inject('a', FRAME);
    return (await drops())['no-subscriber'];
  });
  expect((await drops())['no-subscriber']).toBe(1n);
});

test('it does not keep the server from closing, and its reader is told', async () => {
  const { server, punts } = await stalled();
  await server.close();
  const reading = (async () => {
    for await (const _ of punts);
  })();
  await expect(reading).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});

test('many unread streams share one bound, which spares a stream that is read, and is freed when they go', async () => {
  const client = connect(testDataplane());
  await client.apply({ version: 1, objects: { cpu: { cpu: {} } } });
  const frame = Uint8Array.from({ length: 2 ** 20 }, (_, i) => (i === 12 ? 0x88 : 0));
  for (let round = 0; round < 2; round++) {
    const [reader, ...unread] = Array.from({ length: 33 }, () => client.punts('cpu')[Symbol.asyncIterator]());
    for (let i = 0; i < 10; i++) {
      await client.inject('cpu', frame, { as: 'write' });
      expect((await reader.next()).value.lost).toBe(0);
    }
    await client.delete('cpu');
    let kept = 0;
    for (const stream of unread) while (!(await stream.next()).done) kept++;
    expect(kept).toBeGreaterThanOrEqual(62);
    expect(kept).toBeLessThanOrEqual(64);
    await client.create({ cpu: { cpu: {} } });
  }
});
