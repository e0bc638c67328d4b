import fc from 'fast-check';
import { TimerWheel } from '../../../src/core/collections/timer-wheel';
import { VirtualClock } from '../../../src/core/virtual-clock';
import { testContext } from '../../support/dataplane';

const TICK_MS = 10;

test('an id expires once, within a tick after its latest deadline', async () => {
  const clock = new VirtualClock();
  const { context } = await testContext({ clock });
  const duration = fc.oneof(fc.nat(50), fc.nat(40_000));
  const step = fc.record({ id: fc.integer({ min: 1, max: 8 }), delay: fc.option(duration), wait: duration });
  const property = fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
    const deadlines = new Map();
    const lateness = [];
    const wheel = new TimerWheel(context, TICK_MS, (id) => {
      lateness.push(clock.now() - deadlines.get(id));
      deadlines.delete(id);
    });
    for (const { id, delay, wait } of steps) {
      context.batch.run(() => (delay === null ? wheel.cancel(id) : wheel.schedule(id, delay)));
      if (delay === null) deadlines.delete(id);
      else deadlines.set(id, clock.now() + delay);
      clock.advance(wait);
    }
    clock.advance(50_000);
    expect(lateness.filter((late) => !(late >= 0 && late <= TICK_MS))).toEqual([]);
    expect([deadlines.size, clock.pending]).toEqual([0, 0]);
  });
  fc.assert(property, { seed: 1 });
});

test('many ids that are due at once expire in bursts, and none after it is closed', async () => {
  const clock = new VirtualClock();
  const { context } = await testContext({ clock });
  let expired = 0;
  const wheel = new TimerWheel(context, TICK_MS, () => expired++);
  for (let id = 1; id <= 10_000; id++) wheel.schedule(id, 5);
  clock.step();
  clock.step();
  wheel.close();
  clock.advance(1000);
  expect(expired).toBe(8192);
});
