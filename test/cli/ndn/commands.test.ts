import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { Data, Interest, KeyChain, LmdbStore } from '../../../src/ndn';
import { LpPacket } from '../../../src/tlv/lp-packet';
import { patterned, sameBytes } from '../../ndn/support';
import { scratchFolder } from '../../support/command';
import { MAIN, spawnServer } from '../../support/serve';

const folder = scratchFolder();
const children = [];
let server;
beforeAll(async () => {
  server = await spawnServer(folder);
});
afterAll(async () => {
  for (const child of children) child.kill();
  await server?.stop();
});

function start(command: string, input: Uint8Array | string = '') {
  const env = { ...process.env, TMPDIR: folder, NDN_CLIENT_TRANSPORT: `unix://${server.socket}` };
  const child = spawn(process.execPath, [MAIN, 'ndn', ...command.split(' ')], { cwd: folder, env });
  child.stdin.on('error', () => {}).end(input);
  children.push(child);
  return child;
}

async function ndn(command: string, input?: Uint8Array | string) {
  const child = start(command, input);
  const [bytes, stderr, [status]] = await Promise.all([buffer(child.stdout), text(child.stderr), once(child, 'close')]);
  return { bytes, stdout: String(bytes), stderr, status };
}

async function serving(command: string, input?: Uint8Array) {
  const child = start(`${command} --json`, input);
  const [line] = await once(child.stdout, 'data');
  return { child, ready: JSON.parse(line) };
}

test('ping and pingserver', async () => {
  const { child, ready } = await serving('pingserver /p -q');
  expect(ready).toEqual({ event: 'ready', name: '/p/ping' });
  const { stdout, status } = await ndn('ping /p -c 2 -i 1 -t 20000 --json');
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([status, lines]).toMatchObject([
    0,
    [{ result: 'data' }, { result: 'data' }, { sent: 2, received: 2, lost: 0 }],
  ]);
  expect(await ndn('ping /none -c 1')).toMatchObject({ status: 1, stdout: expect.stringMatching(/reason=NoRoute/) });
  child.kill('SIGTERM');
  const [summary, [exit]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  expect([JSON.parse(summary), exit]).toEqual([{ event: 'summary', answered: 2 }, 0]);
});

test('put and get, to standard output with a progress bar', async () => {
  const content = patterned(100_000);
  const { ready } = await serving('put /o/v=5', content);
  expect(ready).toEqual({ name: '/o/v=5', bytes: 100_000 });
  const { bytes, stderr, status } = await ndn('get /o --progress');
  expect([status, sameBytes(bytes, content)]).toEqual([0, true]);
  expect(stderr).toMatch(/\[#{24}\] 100%.*\/o\/v=5: 100000 bytes/s);
});

test('put streams a large input through a store that it leaves nowhere, or keeps where asked', async () => {
  const content = patterned(9_000_000);
  expect((await serving('put /large', content)).ready.bytes).toBe(content.length);
  const { bytes, stderr } = await ndn('get /large --progress');
  expect(sameBytes(bytes, content)).toBe(true);
  // The first segment already tells how many there are.
  expect(stderr).not.toContain('?');
  expect(readdirSync(folder).filter((file) => file.startsWith('fwdplane-put'))).toEqual([]);
  await serving('put /kept --store store', patterned(10));
  const store = new LmdbStore(join(folder, 'store'));
  expect(sameBytes(store.get('/kept', { canBePrefix: true }).content, patterned(10))).toBe(true);
  await store.close();
});

test('a signed object is validated, and a refused one leaves the output file alone', async () => {
  const keyChain = new KeyChain({ directory: join(folder, 'keys') });
  writeFileSync(join(folder, 'root.cert'), keyChain.createKey('/org').toBase64());
  writeFileSync(join(folder, 'other.cert'), new KeyChain().createKey('/org').toBase64());
  keyChain.issue(keyChain.createKey('/org/ann'), '/org');
  await serving('put /org/ann/file --keychain keys --identity /org/ann', patterned(9000));
  const trusted = await ndn('get /org/ann/file --anchor root.cert -o out --json');
  expect(JSON.parse(trusted.stdout)).toMatchObject({ bytes: 9000, segments: 2 });
  const refused = await ndn('get /org/ann/file --anchor other.cert -o out');
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/not a trust anchor/) });
  expect(sameBytes(readFileSync(join(folder, 'out')), patterned(9000))).toBe(true);
  expect(readdirSync(folder).filter((file) => file.endsWith('.part'))).toEqual([]);
});

test.each(['ping', 'pingserver', 'put', 'get'])('%s says plainly that no forwarder is there', async (command) => {
  const uri = `unix://${join(folder, 'none.sock')}`;
  const stderr = `fwdplane: no forwarder at ${uri}: no such socket\n`;
  expect(await ndn(`${command} /a --transport ${uri}`)).toMatchObject({ status: 1, stderr });
});

test('dissect shows a tree, from hex or binary, and fails where the input is cut', async () => {
  const frame = LpPacket.encode({ nack: { reason: 150 }, fragment: Interest.make('/a/seg=1', { nonce: 1 }).bytes });
  expect((await ndn('dissect', Buffer.from(frame).toString('hex'))).stdout.split('\n')).toEqual([
    'LpPacket (100) [27]',
    '  Nack (800) [5]',
    '    NackReason (801) [1] 150 (NoRoute)',
    '  Fragment (80) [16]',
    '    Interest (5) [14]',
    '      Name (7) [6] /a/seg=1',
    '        GenericNameComponent (8) [1] a',
    '        SegmentNameComponent (50) [1] seg=1',
    '      Nonce (10) [4] 00000001',
    '',
  ]);
  const { bytes } = Data.make('/a', 'hi');
  const cut = await ndn('dissect --json', Buffer.concat([bytes, bytes.subarray(0, 9)]));
  expect(JSON.parse(cut.stdout).children[1]).toEqual({
    offset: 7,
    type: 21,
    typeName: 'Content',
    length: 2,
    value: '"hi"',
    hex: '6869',
  });
  expect(cut).toMatchObject({ status: 1, stderr: `fwdplane: the element at byte ${bytes.length} is cut short\n` });
});
