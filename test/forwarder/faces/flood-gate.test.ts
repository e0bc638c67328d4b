import { FloodGate } from '../../../src/forwarder/faces/flood-gate';

test('a flood gets a thousand at once and a thousand a second, and a peer that asks again gets in', () => {
  const gate = new FloodGate();
  const flood = (from, now) =>
    Array.from({ length: 5000 }, (_, i) => gate.admits(from + i, now)).filter(Boolean).length;
  expect([flood(1, 0), flood(10_000, 500)]).toEqual([1000, 500]);
  expect([gate.admits(20_000, 500), gate.admits(20_000, 500)]).toEqual([false, true]);
});
