// Linux's routes change faster than the router hears of them, and while it lists them. `ip` blocks this thread, and so
// the router, for as long as it runs.
import { execFileSync } from 'node:child_process';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Subnet } from '../../src/ip/address';
import { RouteMirror } from '../../src/ip/linux/route-mirror';
import { describeWithHosts, sh } from '../ports/hosts';
import { until } from '../support/ndn-peer';
import { start } from './linux-lab';

const ip = (commands) => execFileSync('ip', ['-batch', '-'], { input: `${commands.join('\n')}\n` });
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const four = (n) => `${16 + (n >> 16)}.${(n >> 8) & 255}.${n & 255}.0/24 via 10.0.2.2`;
const six = (n) => `2001:db9:${n.toString(16)}::/48 via 2001:db8:2::2`;

/** A router that has heard all that Linux has to say. */
async function settled() {
  const { counters, after } = await start();
  const size = async () => (await counters('routes')).entries;
  await until(async () => (await counters('linux')).listings > 0);
  await after('ip route add blackhole 15.0.0.0/8', '15.0.0.0/8', ['drop']);
  const before = await size();
  const added = async () => (await size()) - before;
  const listings = async () => (await counters('linux')).listings;
  async function comesTo(count) {
    await until(async () => (await added()) === count).catch(() => {});
    expect(await added()).toBe(count);
  }
  /** Makes a change in each turn of the router's loop, from now until `turns` after the next listing has begun. */
  async function throughListing(turns, change) {
    const earlier = await listings();
    let [changes, fewest] = [0, Infinity];
    for (let left = turns; left > 0; changes++) {
      ip(change(changes));
      await nextTurn();
      fewest = Math.min(fewest, await added());
      if ((await listings()) > earlier) left--;
    }
    return { changes, fewest };
  }
  return { comesTo, throughListing };
}

describeWithHosts('while routes change', () => {
  test('what Linux left unsaid for lack of room is made up for', async () => {
    const { comesTo, throughListing } = await settled();
    const routes = 50_000;
    ip(times(routes, (n) => `route add ${four(n)}`));
    const { changes } = await throughListing(150, (n) => [`route del ${four(n)}`]);
    await comesTo(routes - changes);
  });

  test('an IPv6 route that a listing jumps over stays', async () => {
    const { comesTo, throughListing } = await settled();
    const routes = 10_000;
    ip(times(routes, (n) => `route add ${six(n)}`));
    await comesTo(routes);
    sh('ip link set wan alias uplink');
    const { fewest } = await throughListing(60, (n) => [`route add ${six(routes + n)}`, `route del ${six(n)}`]);
    expect(fewest).toBe(routes);
    await comesTo(routes);
  });
});

// The window is microseconds wide, and so cannot be hit on purpose with `ip`.
test('a route that is listed after its removal does not come back, unless the next listing has it too', () => {
  let best;
  const mirror = new RouteMirror((_, target) => {
    best = target;
  });
  const target = { signature: 'wan', usable: true };
  const hear = (news) => mirror.hear(news, new Subnet(Uint8Array.of(16, 0, 0, 0), 8), 0, target);
  hear('added');
  mirror.beginListing();
  hear('removed');
  expect([hear('listed'), best]).toEqual([false, undefined]);
  mirror.endListing();
  mirror.beginListing();
  expect([hear('listed'), best]).toEqual([true, target]);
});
