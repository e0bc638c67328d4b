// The labs in examples/routing, as a user runs them. They need root, BIRD 2, iperf3, traceroute and tracepath.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT, run } from './support.mjs';

function lab(name, tools, check) {
  const ready =
    spawnSync('unshare', ['-n', 'sh', '-ec', tools.map((tool) => `command -v ${tool}`).join('; ')]).status === 0;
  test(name, { skip: !ready && `it needs root and ${tools.join(', ')}` }, async () => {
    check((await run('bash', [join(ROOT, 'examples/routing', name)])).split('\n== ').slice(1));
  });
}

const hopsOf = (part) => [...part.matchAll(/^ \d {2}(\S+) {2}[\d.]+ ms/gm)].map(([, address]) => address);

lab('dual-stack.sh', ['ping', 'traceroute', 'tracepath', 'iperf3'], ([four, six]) => {
  assert.deepEqual(
    [hopsOf(four), hopsOf(six)],
    [
      ['10.0.1.1', '10.0.2.2'],
      ['2001:db8:1::1', '2001:db8:2::2'],
    ],
  );
  for (const part of [four, six]) assert.match(part, /MBytes.*receiver.*3008 bytes from.*Resume: pmtu 1400 hops 2/s);
});

lab('bird.sh', ['ping', 'traceroute', 'bird'], (parts) => {
  const direct = ['10.0.1.1', '10.0.13.3', '17.134.159.1', '2001:db8:1::1', '2001:db8:13::3', '2001:db8:3::2'];
  const around = [
    '10.0.1.1',
    '10.0.12.2',
    '10.0.23.3',
    '17.134.159.1',
    '2001:db8:1::1',
    '2001:db8:12::2',
    '2001:db8:23::3',
    '2001:db8:3::2',
  ];
  assert.deepEqual(parts.map(hopsOf), [direct, around, direct]);
  for (const part of parts) assert.match(part, /r1 has 100000 routes/);
});

lab('floods.sh', ['ping'], (rounds) => {
  for (const round of rounds) assert.ok(Number(/(\d+) received/.exec(round)[1]) >= 95, round);
  const [first, , last] = rounds.map((round) => Number(/VmRSS:\s+(\d+)/.exec(round)[1]));
  assert.ok(last < 1.3 * first, `memory grew from ${first} kB to ${last} kB`);
});
