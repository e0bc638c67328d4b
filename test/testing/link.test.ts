import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assertCarried, buildFrame, type LinkOptions, line } from '../../src/testing';
import { scratchFolder } from '../support/command';
import { serve, start } from './support';

/** Sends numbered frames of 125 bytes at time 0. */
async function burst(link: LinkOptions, count: number) {
  const net = await start({ hosts: { a: '10.0.0.1', b: '10.0.0.2' }, links: [['a', 'b', link]] });
  const b = net.host('b');
  for (let at = 0; at < count; at++) await net.host('a').send({ eth: { dst: b.mac }, payload: Buffer.alloc(111, at) });
  await net.idle();
  const arrived = net
    .link('a', 'b')
    .packets()
    .filter(({ fate }) => fate === 'delivered');
  const frames = await Promise.all(arrived.map(() => b.receive()));
  return { net, times: frames.map(({ timeMs }) => timeMs), order: frames.map(({ frame }) => frame[20]) };
}

test('bandwidth spaces frames, and the queue bounds them', async () => {
  const { net, times } = await burst({ delayMs: 10, bitsPerSecond: 1e6, queue: 2 }, 5);
  expect(times).toEqual([11, 12, 13]);
  expect(await net.drops()).toEqual({ 'link-queue-full': 2 });
});

test('jitter keeps the order, and reordering does not', async () => {
  const sorted = Array.from({ length: 50 }, (_, at) => at);
  const jittered = await burst({ delayMs: 10, jitterMs: 5 }, 50);
  expect(jittered.order).toEqual(sorted);
  expect(jittered.times.every((time) => time > 10 && time < 15)).toBe(true);
  const { order } = await burst({ reorder: 0.3 }, 50);
  expect(order).not.toEqual(sorted);
  expect(order.toSorted((a, b) => a - b)).toEqual(sorted);
});

test('loss takes about its share', async () => {
  const { order } = await burst({ loss: 0.25 }, 400);
  expect(Math.abs(order.length - 300)).toBeLessThan(35);
});

test('the MTU drops Ethernet frames', async () => {
  expect((await burst({ mtu: 111 }, 1)).order).toEqual([0]);
  expect(await (await burst({ mtu: 110 }, 1)).net.drops()).toEqual({ 'link-mtu': 1 });
});

test('the MTU makes faces fragment', async () => {
  const net = await start({ ...line(2, { mtu: 500 }), routes: { '/a': 'n1' } });
  await serve(net, 'n1', '/a', 'x'.repeat(2000));
  expect((await (await net.node('n0').app()).fetch('/a/1')).content).toHaveLength(2000);
  expect(net.hops).toBe(6);
  assertCarried(net.link('n0', 'n1'), { 'ndn.name': '/a/1', 'ndn.type': 'data' }, 1);
});

test('a partition loses what is in flight, until it heals', async () => {
  const net = await start({ hosts: { a: '10.0.0.1', b: '10.0.0.2' }, links: [['a', 'b', { delayMs: 5 }]] });
  await net.host('a').send(buildFrame({ udp: {} }));
  const heal = net.partition(['a']);
  await expect(net.host('a').ping('10.0.0.2')).rejects.toThrow(/no ARP reply.*dropped by the link: link-down/s);
  expect(await net.drops()).toEqual({ 'link-down': 4 });
  heal();
  expect(await net.host('a').ping('10.0.0.2')).toBe(10);
});

test('a link is saved as pcapng', async () => {
  const { net } = await burst({}, 3);
  const folder = scratchFolder();
  net.link('a', 'b').savePcapng(join(folder, 'link.pcapng'));
  const file = readFileSync(join(folder, 'link.pcapng'));
  expect(file.readUInt32LE(0)).toBe(0x0a0d0d0a);
  expect([0, 1, 2, 3].map((at) => file.includes(Buffer.alloc(111, at)))).toEqual([true, true, true, false]);
});
