import { systemClock } from '../../src/core/clock';
import { VirtualClock } from '../../src/core/virtual-clock';

test('virtual timers run by time, then in the order they were set', () => {
  const clock = new VirtualClock();
  const ran = [];
  for (const [name, delay] of Object.entries({ c: 20, a: 10, b: 10, late: 31 })) {
    clock.after(delay, () => ran.push(`${name}@${clock.now()}`));
  }
  clock.after(5, () => ran.push('cancelled')).cancel();
  clock.advance(30);
  expect(ran).toEqual(['a@10', 'b@10', 'c@20']);
  expect([clock.now(), clock.pending, clock.nextDue]).toEqual([30, 1, 31]);
});

test('a real timer past 2^31 ms fires neither early nor never', () => {
  jest.useFakeTimers();
  const callback = jest.fn();
  systemClock.after(2 ** 32, callback);
  jest.advanceTimersByTime(2 ** 32 - 1);
  expect(callback).not.toHaveBeenCalled();
  jest.advanceTimersByTime(1);
  expect(callback).toHaveBeenCalledTimes(1);
  jest.useRealTimers();
});
