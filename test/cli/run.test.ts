import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { wrapNdn } from '../../src/frames/ndn-framing';
import { CaptureWriter } from '../../src/ports/capture/writer';
import { captureOf, frameOf, framesIn } from '../support/captures';
import { scratchFolder, startCommand } from '../support/command';
import { until } from '../support/ndn-peer';

const WIRE = join(__dirname, '../../examples/wire.yaml');
const FRAMES = ['udp dst=1', 'arp', 'ip6 tcp'].map(frameOf);
const folder = scratchFolder();
const read = (name) => readFileSync(join(folder, name));
const write = (name, content) => writeFileSync(join(folder, name), content);
const run = (graph, args) => startCommand(folder, ['run', graph, ...args.split(' ')]).ended;

function graphFile(name, objects) {
  write(name, JSON.stringify({ version: 1, objects }, null, 1));
  return name;
}

beforeAll(() => write('in.pcap', captureOf(FRAMES)));

test('a wire gives each file back with its times, in the format that the extension names', async () => {
  const { status, stdout } = await run(WIRE, '--in a=in.pcap --out b=b.pcap --in b=in.pcap --out a=a.pcapng');
  expect([status, stdout]).toEqual([0, 'PORT  IN  OUT  DROPPED\na      3    3        0\nb      3    3        0\n']);
  expect(read('b.pcap')).toEqual(read('in.pcap'));
  expect(read('a.pcapng')).toEqual(captureOf(FRAMES, undefined, 'pcapng'));
});

test('inputs are merged by time, rates follow that time, and no device is opened', async () => {
  const input = [{ rate: { bytesPerSecond: 50, burst: 50 } }, { transmit: 'out' }];
  const graph = graphFile('rate.json', {
    a: { kernel: 'missing0', input },
    b: { cpu: {}, input: [{ transmit: 'out' }] },
    out: { tap: 'missing1' },
    unused: { kernel: 'missing2' },
  });
  const frames = [1, 2, 3, 4].map((port) => frameOf(`udp dst=${port}`));
  write('a.pcap', captureOf([frames[0], frames[1], frames[3]], [10, 10, 3000]));
  write('b.pcap', captureOf([frames[2]], [20]));
  const { stdout } = await run(graph, '--in a=a.pcap --in b=b.pcap --out out=merged.pcap');
  expect(framesIn(read('merged.pcap'))).toEqual([frames[0], frames[2], frames[3]]);
  expect(stdout).toMatch(/DROPPED BY +REASON +PACKETS\na +rate\S* +1\n/);
  expect(stdout).toMatch(/\n"a" dropped 1 as rate-limit: .*tokens\. It was frame 2 of "a.pcap".\n$/);
});

test('an NDN graph runs on files, in place of its sockets', async () => {
  write('interests.pcap', captureOf([wrapNdn(frameOf('/no/route'), 'in')]));
  const { stdout } = await run(
    join(__dirname, '../../assets/stock.yaml'),
    '--in unix=interests.pcap --out unix=nacks.pcap --json',
  );
  expect(JSON.parse(stdout).objects.find(({ id }) => id === 'unix').counters).toMatchObject({
    rx_interests: 1,
    tx_nacks: 1,
  });
  expect(framesIn(read('nacks.pcap'))).toHaveLength(1);
});

test('in a pipeline, each frame leaves before the next has come, with its length on the wire', async () => {
  const { child, ended } = startCommand(folder, ['run', WIRE, '--in', 'a=-', '--out', 'b=-']);
  const [input, expected] = [new CaptureWriter('pcap'), new CaptureWriter('pcapng')];
  const whole = frameOf(`tcp payload=${'x'.repeat(200)}`);
  const received: Buffer[] = [];
  child.stdout.on('data', (chunk) => received.push(chunk));
  for (const seconds of [1, 2]) {
    for (const writer of [input, expected]) writer.add(whole, 0, 96, { seconds, nanoseconds: 0 }, whole.length - 96);
    child.stdin.write(input.take());
    await until(() => Buffer.concat(received).length === expected.length);
  }
  child.stdin.end();
  const { status, bytes, stderr } = await ended;
  expect([status, bytes]).toEqual([0, expected.take()]);
  expect(stderr).toMatch(/PORT +IN/);
});

test('a cut-off file gives its whole frames, and a warning', async () => {
  write('cut.pcap', captureOf(FRAMES).subarray(0, -5));
  const { status, stderr } = await run(WIRE, '--in a=cut.pcap --out b=whole.pcap');
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^fwdplane: warning: "cut.pcap": the file is cut off/)]);
  expect(framesIn(read('whole.pcap'))).toEqual(FRAMES.slice(0, 2));
});

test('an output that is also an input is refused, even through a link', async () => {
  symlinkSync('in.pcap', join(folder, 'link.pcap'));
  const { status, stderr } = await run(WIRE, '--in a=in.pcap --out b=link.pcap');
  expect([status, stderr]).toEqual([1, 'fwdplane: the output "link.pcap" is also an input\n']);
  expect(framesIn(read('in.pcap'))).toEqual(FRAMES);
});

test.each([
  ['--in c=in.pcap', 'the graph has no port "c"; it has "a", "b"'],
  ['--in a=none.pcap', 'cannot read "none.pcap"'],
  ['--in a=in.pcap --out a=./never.pcap', 'is also the output of another port'],
])('%s writes nothing', async (args, message) => {
  const { status, stderr } = await run(WIRE, `${args} --out b=never.pcap`);
  expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
  expect(existsSync(join(folder, 'never.pcap'))).toBe(false);
});

(existsSync('/dev/full') ? test : test.skip)('a full disk is a failure (needs /dev/full)', async () => {
  const { status, stderr } = await run(WIRE, '--in a=in.pcap --out b=/dev/full');
  expect([status, stderr]).toEqual([1, expect.stringContaining('cannot write "/dev/full"')]);
});
