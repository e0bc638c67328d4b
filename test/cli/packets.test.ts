import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { Engine } from '../../src/ndn/engine/engine';
import { takeSnapshot } from '../../src/views/snapshot';
import { captureOf, frameOf, framesIn } from '../support/captures';
import { testWithTshark, tsharkFields } from '../support/command';
import { LAB } from '../support/lab';
import { liveServer, sendUntil } from '../support/live-server';

const live = liveServer();
const jsonLines = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

beforeAll(() => live.apply('lab', LAB.objects));

test('a trace takes fields, hex or a file, and leaves no mark', async () => {
  const before = await takeSnapshot(live.backend, 'lab');
  const trace = (...args) => live.run('trace', '--context', 'lab', 'a', ...args);
  expect((await trace('ip.dst=10.9.0.1', 'udp', 'dst=53')).stdout).toMatch(
    /match +<script>"'\\n\{\}: l4.dst=53\n.*verdict +sent out of b\n$/s,
  );
  const frames = ['ip.dst=10.0.0.1', 'ip.dst=11.0.0.1'].map(frameOf);
  const { sent } = JSON.parse((await trace(frames[0].toString('hex'), '--json')).stdout);
  expect(sent).toEqual([
    { port: 'b', frame: frameOf('eth.dst=02:00:00:00:00:0b ip.dst=10.0.0.1 ttl=63').toString('hex') },
  ]);
  writeFileSync(join(live.folder, 'two.pcap'), captureOf(frames));
  expect(jsonLines(await trace('two.pcap', '--drops', '--json'))).toMatchObject([
    { number: 2, dropped: [{ object: 'a' }] },
  ]);
  expect((await takeSnapshot(live.backend, 'lab')).objects).toEqual(before.objects);
});

test('a trace says why an Interest goes nowhere', async () => {
  const { stdout } = await live.run('trace', 'unix', '/nobody/home');
  expect(stdout).toMatch(
    /match +ndn: ndn.type=interest\n.*fib-forward: fib\n.*ndn.type=nack.*verdict +nack sent out of unix; .*no-route/s,
  );
});

test('--follow shows only the live packets that match', async () => {
  const { ended } = live.start(
    'trace',
    '--context',
    'lab',
    '--follow',
    'a',
    'ip.dst=10.7.0.0/16',
    '--count',
    '3',
    '--json',
  );
  const traces = jsonLines(
    await sendUntil(ended, (round) => live.inject('lab', 'a', `ip.dst=10.${6 + (round % 2)}.0.1`)),
  );
  expect(traces).toMatchObject(
    Array(3).fill({ packet: expect.stringContaining('ip.dst=10.7.0.1'), verdict: 'sent out of b' }),
  );
});

test('Ctrl-C leaves a whole capture file', async () => {
  const path = join(live.folder, 'a.pcapng');
  const { child, ended } = live.start('capture', '--context', 'lab', 'a', '-o', path);
  const written = async () => {
    while (!existsSync(path) || statSync(path).size < 300) await pause(20);
  };
  await sendUntil(written(), () => live.inject('lab', 'a', 'udp payload=hello'));
  child.kill('SIGINT');
  const { status, stderr } = await ended;
  const frames = framesIn(readFileSync(path));
  expect([status, stderr]).toEqual([0, `fwdplane: packets captured: ${frames.length}\n`]);
  expect(frames[0]).toEqual(frameOf('udp payload=hello'));
});

test('a mistyped port empties no file', async () => {
  writeFileSync(join(live.folder, 'kept.pcapng'), 'kept');
  expect(await live.run('capture', 'pit', '-o', 'kept.pcapng')).toMatchObject({
    status: 1,
    stderr: 'fwdplane: pit "pit" is not a port\n',
  });
  expect(readFileSync(join(live.folder, 'kept.pcapng'), 'utf8')).toBe('kept');
});

testWithTshark('tshark opens a capture of NDN packets, with their directions', async () => {
  const engine = await Engine.connect({ transport: `unix://${live.server.socket}` });
  const { ended } = live.start('capture', 'unix', '--count', '4');
  const { bytes } = await sendUntil(ended, (round) => engine.express(`/nobody/${round}`));
  engine.close();
  const [asked, nacked] = [
    ['0x8624', '0x00000001'],
    ['0x8624', '0x00000002'],
  ];
  expect(tsharkFields(bytes, ['eth.type', 'frame.packet_flags_direction'])).toEqual([asked, nacked, asked, nacked]);
});
