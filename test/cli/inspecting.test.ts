import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ODD_ID } from '../support/command';
import { LAB } from '../support/lab';
import { liveServer, sendUntil } from '../support/live-server';

const live = liveServer();
const inLab = async (...args) => (await live.run(...args, '--context', 'lab')).stdout;

beforeAll(async () => {
  const entries = Object.fromEntries(Array.from({ length: 2500 }, (_, port) => [port, ['drop']]));
  await live.apply('lab', { ...LAB.objects, big: { exact: ['l4.dst'], entries }, 'bell\x07\x1b[2J\x9b': 'counter' });
  for (const address of ['10.0.0.1', '10.0.0.2', '11.0.0.1']) await live.inject('lab', 'a', `ip.dst=${address}`);
  await live.remove('lab', 'b');
});

test('objects shows who holds a removed object, and no raw control character', async () => {
  const text = await inLab('objects');
  expect(text).toMatch(/^b +\d+ +fake +2 +(?=.*routes)(?=.*<script>"'\\n\{\}).* removed, still held/m);
  expect(text).toContain('bell\\u0007\\u001b[2J\\u009b');
  const { objects } = JSON.parse(await inLab('objects', '--json'));
  expect(objects.find(({ id }) => id === ODD_ID)).toMatchObject({
    kind: 'exact',
    references: 2,
    holders: [{ id: 'routes' }],
  });
});

test('counters shows counts, and drops by reason', async () => {
  expect(await inLab('counters', 'a', 'routes')).toMatch(
    /^a +fake +rx_packets +3\n.*^a +fake +drop:\S+ +1\nroutes +prefix +entries +2$/ms,
  );
  const { objects } = JSON.parse(await inLab('counters', '--drops', '--json'));
  expect(objects.map(({ id, drops }) => [id, Object.values(drops)])).toEqual([['a', [1]]]);
  expect(await live.run('counters', 'nothing')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('"nothing"'),
  });
});

test('a watch gives the rate between two samples', async () => {
  await live.apply('busy', { a: 'fake' });
  const { ended } = live.start('counters', '--context', 'busy', '--interval', '0.1', '--count', '3', '--json');
  const { stdout } = await sendUntil(ended, () => live.inject('busy', 'a', 'udp'));
  const [, before, after] = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const packets = after.objects[0].counters.rx_packets - before.objects[0].counters.rx_packets;
  expect(after.objects[0].rates.counters.rx_packets).toBeCloseTo((packets * 1000) / (after.timeMs - before.timeMs), 0);
});

test.each([
  ['Ctrl-C', (child) => child.kill('SIGINT')],
  ['a reader that has had enough', (child) => child.stdout.destroy()],
])('%s ends a watch quietly', async (_, end) => {
  const { child, ended } = live.start('counters', '--interval', '0.05');
  await once(child.stdout, 'data');
  end(child);
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
});

test('entries has keys, actions, hits and the default', async () => {
  expect(await inLab('entries', 'routes')).toMatch(
    /^ip.dst=10.0.0.0\/8 +dec: ip.ttl, .*transmit: b +2 hits$.*^\(no match\) +drop$/ms,
  );
});

test('pages of entries add up to the table', async () => {
  const first = JSON.parse(await inLab('entries', 'big', '--limit', '1100', '--json'));
  expect([first.entries.length, first.total]).toEqual([1100, 2500]);
  const rest = (await inLab('entries', 'big', '--page', first.nextPageToken)).match(/^l4.dst=\d+/gm)!;
  expect(rest).toHaveLength(1400);
  expect(new Set([...first.entries.map(({ key }) => key), ...rest]).size).toBe(2500);
});

test('graph draws references as DOT, and as SVG', async () => {
  const dot = await inLab('graph');
  const node = (id) => new RegExp(`(n\\d+) \\[label="${id}\\\\n`).exec(dot)![1];
  expect(dot).toContain(`${node('a')} -> ${node('routes')};`);
  await inLab('graph', '-o', 'lab.svg');
  expect(readFileSync(join(live.folder, 'lab.svg'), 'utf8')).toMatch(
    /<svg.*>&lt;script&gt;&quot;&#39;\\n\{\}<\/text>/s,
  );
});
