import { createHash } from 'node:crypto';
import type { LinkOptions } from '../../src/testing';
import { start } from './support';

const dataOf = (length) => createHash('shake128', { outputLength: length }).digest();

async function connected(link: LinkOptions = {}, seed = 1, address = '10.0.2.2') {
  const hosts = { a: ['10.0.1.2/24', '2001:db8:1::2/64'], b: ['10.0.2.2/24', '2001:db8:2::2/64'] };
  const net = await start(
    {
      hosts,
      links: [
        ['a', 'p'],
        ['p', 'q', { mtu: link.mtu }],
        ['q', 'b'],
      ],
    },
    { seed, traceLimit: 0 },
  );
  await net.host('a').ping(address);
  const { mtu: _, ...impairments } = link;
  net.link('p', 'q').set(impairments);
  const listener = net.host('b').listen(80);
  const client = await net.host('a').connect(address, 80, { timeoutMs: 600_000 });
  return { net, client, listener };
}

test.each([
  [1, '10.0.2.2', 1240],
  [2, '2001:db8:2::2', 1220],
  [3, '10.0.2.2', 1240],
])(
  'both directions arrive whole through loss, reordering and a small MTU (seed %i, %s)',
  async (seed, address, mss) => {
    const { client, listener } = await connected({ loss: 0.08, reorder: 0.05, mtu: 1280 }, seed, address);
    const [up, down] = [dataOf(200_000), dataOf(150_001)];
    const patient = { timeoutMs: 600_000 };
    const sending = client.end(up, patient);
    const server = await listener.accept(patient);
    await Promise.all([sending, server.end(down, patient)]);
    expect([(await server.readAll()).equals(up), (await client.readAll()).equals(down)]).toEqual([true, true]);
    expect([client.mss, server.mss]).toEqual([mss, mss]);
  },
);

test('a clean link is filled, with nothing sent twice', async () => {
  const { net, client } = await connected({ bitsPerSecond: 10e6 });
  const began = net.clock.now();
  await client.write(dataOf(500_000));
  // 343 frames of 1,514 bytes take 415 ms.
  expect(net.clock.now() - began).toBeGreaterThan(415);
  expect(net.clock.now() - began).toBeLessThan(430);
  expect(client.retransmissions).toBe(0);
});

test('one lost segment is sent again without waiting for the timer', async () => {
  const { net, client } = await connected();
  await net.idle();
  await net.node('p').client.addEntries('acl', [{ match: { 'ip.proto': 'tcp', 'payload+0:1': 0x21 }, do: 'drop' }]);
  const began = net.clock.now();
  const writing = client.write(Buffer.alloc(14_600, 'x').fill('!', 1460, 1461));
  await net.advance(2);
  await net.node('p').client.transact((changes) => changes.replaceEntries('acl', []));
  await writing;
  expect([client.retransmissions, net.clock.now() - began]).toEqual([1, 12]);
});

test('a closed port refuses, a reset is heard, and silence is explained', async () => {
  const { net, client, listener } = await connected();
  await expect(net.host('a').connect('10.0.2.2', 81)).rejects.toThrow('was refused');
  await expect(net.host('a').connect('10.9.0.1', 80)).rejects.toThrow('10.0.1.1 says unreachable');
  const server = await listener.accept();
  const second = await net.host('a').connect('10.0.2.2', 80);
  server.reset();
  await expect(client.read()).rejects.toThrow('was reset');
  net.link('p', 'q').fail();
  await expect(second.write('hello')).rejects.toThrow(/no acknowledgement.* in 30000 ms.*link-down/s);
});
