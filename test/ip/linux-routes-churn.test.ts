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
const four = (n) => `16.${n >> 8}.${n & 255}.0/24 via 10.0.2.2`;
const six = (n) => `2001:db9:${n.toString(16)}::/48 via 2001:db8:2::2`;

/** How many announcements Linux has dropped for the one socket that asks for routes. */
const unsaid = () => Number(sh(`awk '$4 == "80000451" { print $9 }' /proc/thread-self/net/netlink`));

async function startCounting() {
  const { counters, after } = await start();
  const size = async () => (await counters('routes')).entries;
  await after('ip route add blackhole 15.0.0.0/8', '15.0.0.0/8', ['drop']);
  await until(async () => (await counters('linux')).listings);
  const before = await size();
  const added = async () => (await size()) - before;
  async function comesTo(count) {
    await until(async () => (await added()) === count).catch(() => {});
    expect(await added()).toBe(count);
  }
  return { added, comesTo };
}

describeWithHosts('while routes change', () => {
  test('what Linux left unsaid for lack of room is made up for', async () => {
    const { comesTo } = await startCounting();
    const routes = 3000;
    ip(times(routes, (n) => `route add ${four(n)}`));
    const noise = times(10_000, (n) => `route replace default via 10.0.2.${2 + (n % 2)} tos 4`);
    for (let tries = 0; unsaid() === 0 && tries < 20; tries++) ip(noise);
    expect(unsaid()).toBeGreaterThan(0);
    // The router needs dozens of turns to catch up, and its timers come due meanwhile.
    const removed = 10;
    for (let n = 0; n < removed; n++) {
      sh(`ip route del ${four(n)}; sleep 0.1`);
      for (let turn = 0; turn < 10; turn++) await nextTurn();
    }
    await comesTo(routes - removed);
  });

  test('a route that went without a word is dropped, and one that a listing jumps over is not', async () => {
    const { added, comesTo } = await startCounting();
    const routes = 5000;
    ip(times(routes, (n) => `route add ${six(n)}`));
    ip(['nexthop add id 1 via 10.0.2.2 dev wan', 'route add 16.0.0.0/8 nhid 1']);
    await comesTo(routes + 1);
    ip(['nexthop del id 1']);
    let left = routes + 1;
    for (let n = 0; left > routes; n++) {
      ip([`route add ${six(routes + n)}`, `route del ${six(n)}`]);
      await nextTurn();
      left = await added();
    }
    // At once, since a later listing would bring back a route that was dropped wrongly.
    expect(left).toBe(routes);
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
