import { VirtualClock } from '../../src/core/virtual-clock';
import { unwrapNdn } from '../../src/frames/ndn-framing';
import { Data, Interest } from '../../src/ndn';
import { fields, runExample } from './example';

/** Serves `prefix`, and returns the names that it was asked for. */
async function produce(engine, prefix: string, content = 'hello') {
  const asked: string[] = [];
  await engine.serve(prefix, (interest) => {
    asked.push(String(interest.name));
    return Data.make(interest.name, content);
  });
  return asked;
}

const textOf = (data) => Buffer.from(data.content).toString();

describe('ndn-acl.yaml', () => {
  test('blocks a prefix, but for an exception under it', async () => {
    const { application, client } = await runExample('ndn-acl.yaml');
    const asked = await produce(await application('ndn-acl.sock'), '/private');
    const consumer = await application('ndn-acl.sock');
    void consumer.express('/private/plans');
    expect(textOf(await consumer.fetch('/private/lobby/map'))).toBe('hello');
    expect(asked).toEqual(['/private/lobby/map']);
    expect((await client.counters('blocked'))[0].counters.flow_counter_packets).toBe(1n);
  });

  test('lets a burst through, then the rate, and limits no other prefix', async () => {
    const clock = new VirtualClock();
    const { client } = await runExample('ndn-acl.yaml', { clock });
    let serial = 1000;
    const admitted = async (prefix: string) => {
      const dropped = async () => Number((await client.counters('apps'))[0].counters.ratelimit_packets ?? 0);
      const before = await dropped();
      for (let n = 0; n < 200; n++)
        await client.inject('apps', Interest.make(`${prefix}/${serial++}`, { nonce: serial }).bytes);
      return 200 - ((await dropped()) - before);
    };
    const size = Interest.make('/video/1000', { nonce: 1 }).bytes.length;
    expect(await admitted('/video')).toBe(Math.floor(2000 / size));
    clock.advance(250);
    expect(await admitted('/video')).toBe(Math.floor(((2000 % size) + 1000) / size));
    expect(await admitted('/other')).toBe(200);
  });
});

test('tenants.yaml keeps routes apart and shares the cache', async () => {
  const { application, client } = await runExample('tenants.yaml');
  const askedOfRed = await produce(await application('red.sock'), '/app', 'red');
  await produce(await application('blue.sock'), '/app', 'blue');
  await produce(await application('red.sock'), '/only-red');
  const [red, blue] = [await application('red.sock'), await application('blue.sock')];
  expect(textOf(await red.fetch('/app/1'))).toBe('red');
  expect(textOf(await blue.fetch('/app/2'))).toBe('blue');
  expect(await blue.express('/only-red/1')).toMatchObject({ kind: 'nack' });
  expect(textOf(await blue.fetch('/app/1'))).toBe('red');
  expect(askedOfRed).toEqual(['/app/1']);
  expect((await client.counters('cs'))[0].counters.hits).toBe(1n);
});

describe('ip-and-ndn.yaml', () => {
  test('passes IP to the host, and answers an Interest on the same port', async () => {
    const { application, send, client } = await runExample('ip-and-ndn.yaml');
    expect(Object.keys(await send('lan', 'ip.dst=10.0.0.1 udp'))).toEqual(['host']);
    expect(Object.keys(await send('host', 'ip.dst=10.0.0.2 udp'))).toEqual(['lan']);

    await produce(await application('ip-and-ndn.sock'), '/app');
    const frames = client.capture('lan');
    const eth = { src: '02:00:00:00:00:bb', dst: '02:00:00:00:00:02', type: 0x8624 };
    await client.inject('lan', { eth, payload: Interest.make('/app/1', { nonce: 1 }).bytes });
    for await (const { frame, direction } of frames) {
      if (direction === 'in') continue;
      expect(fields(frame)).toMatchObject({ 'eth.src': eth.dst, 'eth.dst': eth.src });
      expect(textOf(Data.decode(unwrapNdn(frame)!))).toBe('hello');
      break;
    }
    expect((await client.counters('host', 'lan')).map(({ counters }) => counters.tx_packets)).toEqual([1n, 2n]);
  });

  test('sends Interests under /lan to the multicast group', async () => {
    const { send } = await runExample('ip-and-ndn.yaml');
    const { lan } = await send('apps', '/lan/printer');
    expect(fields(lan[0])['eth.dst']).toBe('01:00:5e:00:17:aa');
    expect(String(Interest.decode(unwrapNdn(lan[0])!).name)).toBe('/lan/printer');
  });
});
