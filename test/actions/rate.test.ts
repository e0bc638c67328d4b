import { interest } from '../support/frames';
import { action, LENGTH, threePorts, transmit } from './support';

const rate = (burstBytes, rateBps) => action('RATE', 'rate', { burstBytes, rateBps });

async function passing(send, count) {
  let passed = 0;
  for (let i = 0; i < count; i++) passed += (await send()).b?.length ?? 0;
  return passed;
}

test('the bucket is full at first, refills in bytes a second, and holds no more than the burst', async () => {
  const { send, clock, counters } = await threePorts([rate(3 * LENGTH, LENGTH), transmit('b')]);
  expect(await passing(send, 5)).toBe(3);
  clock.advance(999);
  expect(await passing(send, 1)).toBe(0);
  clock.advance(1);
  expect(await passing(send, 2)).toBe(1);
  clock.advance(3_600_000);
  expect(await passing(send, 4)).toBe(3);
  expect(await counters('a')).toMatchObject({ ratelimit_octets: 5 * LENGTH, drops: { 'rate-limit': 5 } });
});

test('an advisory limit counts and lets pass', async () => {
  const { send, setAttribute, counters } = await threePorts([rate(0, 0), transmit('b')]);
  setAttribute('a', 'RatelimitAdvisory', 'true');
  expect(await passing(send, 2)).toBe(2);
  expect((await counters('a')).ratelimit_packets).toBe(2);
});

test('a dry run spends no tokens', async () => {
  const { send, traceDry } = await threePorts([rate(LENGTH, 0), transmit('b')]);
  await traceDry();
  expect(await passing(send, 2)).toBe(1);
  expect((await traceDry()).trace!.steps.at(-1)!.text).toBe('rate-limit');
});

test('NDN packets are limited by their length', async () => {
  const { send } = await threePorts([rate(interest().length, 0), transmit('b')]);
  expect(await passing(() => send(interest(), 'NDN'), 3)).toBe(2);
});

test('negative settings are refused', async () => {
  await expect(threePorts([rate(1, -1)])).rejects.toThrow('rate_bps is -1');
  await expect(threePorts([rate(-1, 1)])).rejects.toThrow('burst_bytes is -1');
});
