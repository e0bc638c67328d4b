import { arp, ethernet, extension, ip4, ip6, PADDING, tcp, udp } from '../support/frames';
import { outcome, through } from './through';

const dropping = (match) => ({ flow: {}, entries: [{ match, do: ['drop'] }] });

test('a rule for an extension header, and one for what lies behind it, both hold', async () => {
  const frame = ethernet(ip6(extension(0, PADDING, tcp())));
  for (const proto of [0, 'tcp']) {
    expect(await outcome(frame, [{ lookup: 'acl' }], { acl: dropping({ 'ip.proto': proto }) })).toBe('drop-action');
  }
  expect(await outcome(frame, [{ lookup: 'acl' }], { acl: dropping({ 'ip.proto': 60 }) })).toBe(frame);
});

test('meta.target-port is exported as a port only if it was given as one', async () => {
  const exported = async (value) =>
    (await (await through([{ set: { 'meta.target-port': value } }])).client.export()).text;
  expect(await exported('b')).toContain('meta.target-port: b');
  expect(await exported('hex:0000000000000002')).toContain('hex:0000000000000002');
});

test('an address of the other family is a counted drop', async () => {
  expect(await outcome(ethernet(ip4(udp())), [{ set: { 'ip.dst': '2001:db8::1' } }])).toBe('wrong-family');
  expect(await outcome(ethernet(arp()), [{ set: { 'ip.dst': '2001:db8::1' } }])).toBe('update-failed');
});

test('a trace names the port that an entry matches on', async () => {
  const { client } = await through([{ lookup: 'acl' }], { acl: dropping({ 'in.port': 'a' }) });
  expect((await client.trace('a', 'udp')).text).toContain('acl: in.port=a');
});
