import { packetFromText } from '../../src/frames/packet-text';
import { traceLines } from '../../src/views/trace';
import { tracePacket } from '../../src/views/trace-packet';
import { labContext } from '../support/lab';

async function trace(text: string, objects?: object) {
  const { dataplane } = await labContext(objects);
  return tracePacket(dataplane, 'default', 'a', packetFromText(text));
}

const through = (...input) => ({ a: { fake: {}, input: [...input, { transmit: 'b' }] }, b: 'fake' });
const rewritesOf = ({ steps }) => steps.filter(({ kind }) => kind === 'rewrite').map(({ text }) => text);

test('a trace has each table, entry and rewrite, and the verdict', async () => {
  const addresses = 'eth.type=ip4 ip.src=192.0.2.1 ip.dst=10.0.0.1';
  expect(traceLines(await trace('ip.dst=10.0.0.1 udp dst=53'))).toEqual([
    `packet   eth.src=02:00:00:00:00:01 eth.dst=02:00:00:00:00:02 ${addresses} ip.ttl=64 ip.proto=udp l4.src=49152 l4.dst=53 length=42`,
    'input    a',
    'action     lookup: routes',
    'match    routes: ip.dst=10.0.0.0/8',
    'action     dec: ip.ttl',
    'rewrite    ip.ttl 64 -> 63',
    'action     set: { eth.dst: 02:00:00:00:00:0b }',
    'rewrite    eth.dst 02:00:00:00:00:02 -> 02:00:00:00:00:0b',
    'action     transmit: b',
    'output   b',
    `sent     b: eth.src=02:00:00:00:00:01 eth.dst=02:00:00:00:00:0b ${addresses} ip.ttl=63 ip.proto=udp l4.src=49152 l4.dst=53 length=42`,
    'verdict  sent out of b',
  ]);
});

test('a drop names its reason', async () => {
  const { verdict, dropped, sent } = await trace('ip.dst=10.0.0.1', { a: 'fake' });
  expect({ verdict, dropped, sent }).toEqual({
    verdict: 'dropped at a: no-output-port',
    dropped: [{ object: 'a', reason: 'no-output-port' }],
    sent: [],
  });
});

test('a drop names the lookup that led to it', async () => {
  expect((await trace('ip.dst=11.0.0.1')).verdict).toBe('dropped at a: drop-action, after no match in routes');
  const objects = { ...through({ lookup: 'acl' }), acl: { exact: ['l4.dst'], entries: { 22: ['drop'] } } };
  expect((await trace('tcp dst=22', objects)).verdict).toBe('dropped at a: drop-action, after acl matched l4.dst=22');
});

test('a rewrite of the original is not confused with one of its mirrored copy', async () => {
  const mirror = { mirror: { port: 'b', as: 'output', do: [{ set: { 'ip.ttl': 9 } }] } };
  expect(rewritesOf(await trace('udp', through(mirror, { dec: 'ip.ttl' })))).toEqual([
    'ip.ttl 64 -> 9',
    'ip.ttl 64 -> 63',
  ]);
});

test('headers that come and go, and bytes that no field names, are shown', async () => {
  const actions = [{ set: { 'payload+1:1': 0 } }, { decap: 'ethernet' }, { encap: 'ethernet' }];
  const [bytes, gone, come] = rewritesOf(await trace('udp payload=abc', through(...actions)));
  expect(bytes).toMatch(/^bytes from offset \d+$/);
  expect(gone).toMatch(/^-eth.src, -eth.dst, -eth.type, .*length 45 -> 31$/);
  expect(come).toContain('+eth.type=ip4');
});

test('a name is given to an Ethernet port in a frame', async () => {
  expect((await trace('/x/y', through())).packet).toContain('eth.dst=01:00:5e:00:17:aa eth.type=ndn');
});
