import { VirtualClock } from '../../src/core/virtual-clock';
import { PortAction } from '../../src/gen/forwarding/common_pb';
import { MemoryLinks } from '../../src/pipeline/memory-links';
import { PortEvents } from '../../src/pipeline/port-events';
import { testContext } from '../support/dataplane';
import { frame, hex } from './frames';
import { create, punts, remove, wire } from './specs';

const end = (id) => create(id, 'link', { name: 'wire' });

async function oneEnd() {
  const clock = new VirtualClock();
  const node = await testContext({ clock });
  await node.transact(end('l'), create('cpu', 'cpu'), wire('l', 'cpu'));
  return { ...node, clock };
}

test('frames cross between contexts in order, and the link is up while it has two ends', async () => {
  const near = await oneEnd();
  const [got, states] = [punts(near, 'cpu'), []];
  near.context.services.get(PortEvents).subscribe((port) => states.push(port.up));
  const far = await testContext({ dataplane: near.dataplane, id: 'far' });
  await expect(far.transact(end('l'), remove('none'))).rejects.toThrow(/none/);
  near.clock.advance(0);
  await far.transact(end('l'));
  await expect(far.transact(end('third'))).rejects.toThrow(/two ends/);
  for (const serial of [1, 2]) await far.inject('l', frame(serial), { action: PortAction.OUTPUT });
  near.clock.advance(0);
  await far.transact(remove('l'));
  near.clock.advance(0);
  await near.inject('l', frame(3), { action: PortAction.OUTPUT });
  expect(got.map((punt) => hex(punt.frame))).toEqual([hex(frame(1)), hex(frame(2))]);
  expect(states).toEqual([true, false]);
  expect((await near.counters('l')).drops).toEqual({ 'port-down': 1 });
});

test('what waits at an end is bounded', async () => {
  const { context, clock, counters } = await oneEnd();
  const other = context.environment.services.get(MemoryLinks).join('wire', { receive() {} });
  const bytes = frame(1);
  for (let i = 0; i < 16_390; i++) other.send(bytes);
  clock.advance(0);
  expect(await counters('l')).toMatchObject({ rx_packets: 16_384, drops: { 'receive-overflow': 6 } });
});

test('a frame for an end that is full counts as queue-full', async () => {
  const { context, transact, inject, counters } = await testContext();
  context.environment.services.get(MemoryLinks).join('wire', { full: true, receive() {} });
  await transact(create('l', 'link', { name: 'wire' }));
  await inject('l', frame(1), { action: PortAction.OUTPUT });
  expect((await counters('l')).drops).toEqual({ 'queue-full': 1 });
});
