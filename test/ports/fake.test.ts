import { execFileSync } from 'node:child_process';
import { closeSync, constants, existsSync, openSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { CaptureWriter } from '../../src/ports/capture/writer';
import { testContext } from '../support/dataplane';
import { until } from '../support/ndn-peer';
import { frame, hex } from './frames';
import { create, desc, framesIn, recordsIn, remove, tempPath, wire } from './specs';

const onLinux = process.platform === 'linux' ? test : test.skip;

function captureOf(frames, cut = 0) {
  const writer = new CaptureWriter('pcapng');
  for (const [i, bytes] of frames.entries()) writer.add(bytes, 0, bytes.length, { seconds: 1e9 + i, nanoseconds: 123 });
  const path = tempPath('in.pcapng');
  const bytes = writer.take();
  writeFileSync(path, bytes.subarray(0, bytes.length - cut));
  return path;
}

async function wired(input, output, options = {}) {
  const node = await testContext(options);
  await node.transact(create('a', 'fake', input), create('b', 'fake', output), wire('a', 'b'));
  return { ...node, a: node.context.objects.get('a'), b: node.context.objects.get('b') };
}

test('a long file comes out with its frames and times, and the event loop turns meanwhile', async () => {
  const inFile = captureOf(Array.from({ length: 3000 }, (_, i) => frame(i)));
  const outFile = tempPath('out.pcapng');
  const { a, counters } = await wired({ inFile }, { outFile });
  await new Promise(setImmediate);
  expect((await counters('a')).rx_packets ?? 0).toBeLessThan(3000);
  await a.drained;
  expect(recordsIn(outFile)).toEqual(recordsIn(inFile));
});

test('a frame is in the file as soon as it was sent, as pcap if the name says so', async () => {
  const outFile = tempPath('out.pcap');
  const { inject } = await wired({}, { outFile });
  await inject('a', frame(1));
  expect(framesIn(outFile)).toEqual([hex(frame(1))]);
  expect(readFileSync(outFile).readUInt32LE(0)).toBe(0xa1b2c3d4);
});

test('a cut-off file gives its whole frames and a warning, and a runt counts as bad', async () => {
  const { a, counters } = await wired({ inFile: captureOf([frame(1), Buffer.of(1, 2), frame(2)], 5) }, {});
  await a.drained;
  expect(a.warnings).toEqual([expect.stringMatching(/in\.pcapng.*cut off/)]);
  expect(await counters('a')).toMatchObject({ rx_packets: 1, rx_bad_packets: 1 });
});

test('a creation that does not happen leaves output files as they were', async () => {
  const { transact, apply } = await testContext();
  const [old, fresh] = [tempPath('old'), tempPath('fresh')];
  writeFileSync(old, 'precious');
  const ports = [
    ['a', 'fake', { outFile: old }],
    ['b', 'fake', { outFile: fresh }],
  ];
  await expect(transact(...ports.map((port) => create(...port)), remove('none'))).rejects.toThrow(/none/);
  const objects = ports.map((port) => ({ id: port[0], kind: { case: 'port', value: { desc: desc(...port) } } }));
  expect(await apply({ objects }, { dryRun: true })).toHaveLength(2);
  expect([readFileSync(old, 'utf8'), existsSync(fresh)]).toEqual(['precious', false]);
  await transact(create(...ports[0]));
  expect(framesIn(old)).toEqual([]);
});

test('files that cannot be used are refused with the cause', async () => {
  const { transact } = await testContext();
  const refused = (files, cause) => expect(transact(create('a', 'fake', files))).rejects.toThrow(cause);
  const inFile = captureOf([frame(1)]);
  await refused({ inFile: tempPath('none') }, /in_file.*no such file/);
  await refused({ inFile: dirname(inFile) }, /not a regular file/);
  await refused({ outFile: dirname(inFile) }, /it is a folder/);
  await refused({ outFile: tempPath('none/out') }, /folder does not exist/);
  await refused({ outFile: '/fwdplane-none/out' }, /--allow-path/);
  await refused({ inFile, outFile: inFile }, /same file/);
  expect(framesIn(inFile)).toEqual([hex(frame(1))]);
});

onLinux('an input pipe may get its writer later, and may be gzipped', async () => {
  const [pipe, outFile] = [tempPath('pipe'), tempPath('out.pcap.gz')];
  execFileSync('mkfifo', [pipe]);
  const { a } = await wired({ inFile: pipe }, { outFile });
  await writeFile(pipe, gzipSync(readFileSync(captureOf([frame(1), frame(2)]))));
  await a.drained;
  expect(framesIn(gunzipSync(readFileSync(outFile)))).toEqual([hex(frame(1)), hex(frame(2))]);
});

test('a frame that was cut short counts at its length on the wire, and is not put on a wire', async () => {
  const { transact, context, counters } = await testContext();
  await transact(create('a', 'fake'), ...['x', 'y'].map((id) => create(id, 'link', { name: 'l' })), wire('a', 'x'));
  const bytes = frame(1);
  context.batch.run(() => context.objects.get('a').replay({ bytes, start: 0, end: bytes.length, missing: 1000 }));
  expect((await counters('a')).rx_octets).toBe(bytes.length + 1004);
  expect((await counters('x')).drops).toEqual({ 'cut-short': 1 });
});

onLinux('a pipe never blocks: it is refused, or its slow reader gets whole frames from a bounded queue', async () => {
  const pipe = tempPath('pipe');
  execFileSync('mkfifo', [pipe]);
  await expect(wired({}, { outFile: pipe })).rejects.toThrow(/nobody reads/);
  const reader = openSync(pipe, constants.O_RDONLY | constants.O_NONBLOCK);
  const { inject, counters } = await wired({}, { outFile: pipe });
  for (let i = 0; i < 10; i++) await inject('a', frame(i, 500_000));
  for (let i = 0; i < 2; i++) await inject('a', frame(10, 500_000));
  const taken = 12 - (await counters('b')).drops['queue-full'];
  const got = Buffer.alloc(60 + taken * 500_048);
  let length = 0;
  await until(() => {
    try {
      length += readSync(reader, got.subarray(length));
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error;
    }
    return length === got.length;
  });
  closeSync(reader);
  expect(framesIn(got).map((bytes) => Number.parseInt(bytes.slice(28, 32), 16))).toEqual([...Array(taken).keys()]);
});

onLinux('a full disk is a fault on that port alone', async () => {
  const { a, b, inject, counters } = await wired({}, { outFile: '/dev/full' }, { allowedPaths: ['/dev/full'] });
  await inject('a', frame(1));
  expect([a.up, b.up, b.fault]).toEqual([true, false, expect.stringMatching(/no space left/)]);
  expect(await counters('b')).toMatchObject({ tx_error_packets: 1, drops: { 'port-down': 1 } });
});
