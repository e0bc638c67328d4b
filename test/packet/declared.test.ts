import { defineAction, defineField, headerAdder, numberField, Verdict } from '../../src/plugin';
import { buildFrame } from '../../src/testing';
import { DATA, ethernet, extension, gre, hexOf, ip4, ip6, opaque, PADDING, tcp, udp } from '../support/frames';
import { graphOf, outcome, through } from './through';

const PATH = { after: { eth: 0x88b6 }, fields: { type: 16, hops: 5, wide: 43 }, next: { 'eth.type': 'type' } };
const path = { header: PATH };
const behindPath = (inner, rest = '000000000000') =>
  opaque(`${inner.type.toString(16).padStart(4, '0')}${rest}${inner.build('')}`, { type: 0x88b6 });
const plain = ethernet(ip4(tcp()));
const dropping = (match) => ({ flow: {}, entries: [{ match, do: ['drop'] }] });

describe('a shim after Ethernet', () => {
  test('is added behind the tags, written and removed', async () => {
    const tags = '81000005';
    const actions = [
      { encap: 'path' },
      { set: { 'path.hops': 31, 'path.wide': '0x40000000001' } },
      { dec: 'path.hops' },
    ];
    const shimmed = ethernet(behindPath(ip4(tcp()), 'f40000000001'), { tags });
    expect(await outcome(ethernet(ip4(tcp()), { tags }), actions, { path })).toBe(shimmed);
    expect(await outcome(shimmed, [{ decap: 'path' }], { path })).toBe(ethernet(ip4(tcp()), { tags }));
  });

  test('hides nothing, and keeps its type up to date', async () => {
    const frame = ethernet(behindPath(ip4(tcp())));
    const acl = dropping({ 'eth.type': 'ip4', 'l4.dst': 443, 'path.present': 1 });
    const { send } = await through([{ lookup: 'acl' }], { path, acl });
    expect([await send(frame), await send(plain)]).toEqual(['drop-action', plain]);
    const tunnelled = ethernet(behindPath(ip6(ip4(tcp()))));
    expect(await outcome(tunnelled, [{ decap: 'ip6' }], { path })).toBe(frame);
  });

  test('stacks, also with one that has no type', async () => {
    const bare = { header: { after: { eth: 0x88b7 }, fields: { mark: { bits: 8, initial: 9 } }, next: 'ip' } };
    const both = ethernet(behindPath(opaque(`09${ip4(tcp()).build('')}`, { type: 0x88b7 })));
    expect(await outcome(plain, [{ encap: 'bare' }, { encap: 'path' }, { set: { 'ip.qos': 0 } }], { path, bare })).toBe(
      both,
    );
    expect(await outcome(both, [{ decap: 'path' }, { decap: 'bare' }], { path, bare })).toBe(plain);
    expect(await outcome(ethernet(opaque()), [{ encap: 'bare' }], { bare })).toBe('encap-failed');
  });
});

test('a shim after IP has options, and leaves the checksums right', async () => {
  const fields = { next: 8, words: 8, mark: 8 };
  const hop = {
    header: { after: { ip: 253 }, fields, next: { 'ip.proto': 'next' }, length: { field: 'words', unit: 2, plus: 1 } },
  };
  for (const ip of [ip4, (inner) => ip6(extension(0, PADDING, inner))]) {
    const marked = await outcome(ethernet(ip(tcp())), [{ encap: 'hop' }, { set: { 'hop.mark': 7, 'l4.src': 1 } }], {
      hop,
    });
    expect(marked).toBe(ethernet(ip(extension(253, '0107', tcp({ src: 1 })))));
    expect(await outcome(ethernet(ip(extension(253, '0207aaaa', tcp()))), [{ decap: 'hop' }], { hop })).toBe(
      ethernet(ip(tcp())),
    );
  }
});

test('a message of an odd size comes and goes in UDP, under a GRE checksum', async () => {
  const probe = {
    header: { after: { udp: 5000 }, fields: { magic: { bits: 8, initial: 0xab, fixed: true }, id: 16 } },
  };
  const frame = (options) => ethernet(ip4(gre(ip4(udp(options)), { withChecksum: true })));
  const probed = frame({ dst: 5000, data: `ab0102${DATA}` });
  expect(await outcome(frame({}), [{ encap: 'probe' }, { set: { 'probe.id': 0x102 } }], { probe })).toBe(probed);
  expect(await outcome(probed, [{ decap: 'probe' }], { probe })).toBe(frame({ dst: 5000 }));
  expect(await outcome(frame({ dst: 5000 }), [{ set: { 'probe.id': 1 } }], { probe })).toBe('update-failed');
});

test.each([[{ udp: 9000 }], [{ ip: 97 }]])('a tunnel after %j wraps and unwraps', async (anchor) => {
  const mine = { header: { after: anchor, fields: { net: 16 }, next: 'ethernet' } };
  const wrap = [{ wrap: { in: 'mine', src: '192.0.2.1', dst: '198.51.100.7' } }, { set: { 'mine.net': 5 } }];
  const wrapped = await outcome(plain, [...wrap, ...('udp' in anchor ? [{ set: { 'l4.src': 4000 } }] : [])], { mine });
  const data = `0005${plain}`;
  expect(wrapped).toBe(
    ethernet(ip4('udp' in anchor ? udp({ dst: 9000, data, sum: '0000' }) : opaque(data, { protocol: 97 }))),
  );
  expect(await outcome(wrapped, [{ unwrap: 'mine' }], { mine })).toBe(plain);
});

test.each([
  [{ exact: ['path.hops'], entries: { 5: ['drop'] } }],
  [{ prefix: ['path.hops'], entries: { '4/0x1c': ['drop'] } }],
  [dropping({ 'path.hops': '1/1' })],
])('%j matches, and its export changes nothing', async (table) => {
  const { client } = await through([{ lookup: 'table' }], { table, path });
  const verdict = async (hops) => (await client.trace('a', `path.hops=${hops} udp`)).sent.length;
  expect([await verdict(5), await verdict(8)]).toEqual([0, 1]);
  const before = await client.export();
  await client.apply(before.text);
  expect([await client.export(), await verdict(5)]).toEqual([before, 0]);
});

test('a trace shows the fields, and takes its own line back', async () => {
  const { client } = await through([{ inc: 'path.hops' }], { path });
  const trace = await client.trace('a', { headers: { path: { hops: 3 } }, tcp: {} });
  expect(trace.text).toContain('path.hops 3 -> 4');
  expect((await client.trace('a', trace.packet)).frame).toBe(trace.frame);
  expect(hexOf(buildFrame({ headers: { path: { hops: 3 } }, tcp: {} }, { path: PATH }))).toBe(trace.frame);
});

test('tables follow a new declaration, and a refused one changes nothing', async () => {
  const table = { exact: ['path.hops'], entries: { 5: ['drop'] } };
  const { client, send } = await through([{ lookup: 'table' }], { table, path });
  const moved = { header: { ...PATH, fields: { type: 16, wide: 32, hops: 16 } } };
  const frame = ethernet(behindPath(ip4(tcp()), '000000000005'));
  await expect(client.apply(graphOf([{ lookup: 'nothing' }], { table, path: moved }))).rejects.toThrow('nothing');
  expect(await send(frame)).toBe(frame);
  await client.apply(graphOf([{ lookup: 'table' }], { table, path: moved }));
  expect(await send(frame)).toBe('drop-action');
});

test('a value must fit its field as it is now, and a field may shrink as its entries go', async () => {
  const withHops = (hops, key) =>
    graphOf([], {
      t: { exact: ['path.hops'], entries: { [key]: ['drop'] } },
      path: { header: { ...PATH, fields: { type: 16, hops } } },
    });
  const { client } = await through([]);
  await client.apply(withHops(8, 1));
  await client.apply(withHops(16, 300));
  await expect(client.apply(withHops(8, 301))).rejects.toThrow('path.hops has 8 bits');
  await client.apply(withHops(8, 2), { prune: true });
});

test('a deleted header works while it is held, and is then no longer parsed', async () => {
  const acl = dropping({ 'l4.dst': 443 });
  const { client, send } = await through([{ lookup: 'acl' }, { lookup: 't' }], {
    acl,
    path,
    t: dropping({ 'path.hops': 1 }),
  });
  const frame = ethernet(behindPath(ip4(tcp())));
  await client.delete('path');
  expect(await send(frame)).toBe('drop-action');
  await client.apply(graphOf([{ lookup: 'acl' }], { acl }), { prune: true });
  expect(await send(frame)).toBe(frame);
});

test.each([
  [{ ...PATH, fields: { type: 16, hops: 5 } }, [], 'whole bytes'],
  [{ ...PATH, after: { eth: 0x800 } }, [], '0x800 is a built-in header'],
  [{ ...PATH, after: { eth: 1, ip: 2 } }, [], 'exactly one of'],
  [{ ...PATH, next: { 'eth.type': 'hops' } }, [], 'must have 16 bits'],
  [{ ...PATH, next: 'udp' }, [], 'only a header that is after `ip`'],
  [{ ...PATH, length: { field: 'hops', unit: 3 } }, [], 'no value of "hops"'],
  [PATH, [{ set: { 'path.hops': 32 } }], 'path.hops has 5 bits'],
  [PATH, [{ set: { 'path.hop': 1 } }], 'did you mean "path.hops"'],
  [PATH, [{ encap: 'paht' }], 'did you mean "path"'],
])('a mistake is refused, %#', (header, actions, message) =>
  expect(through(actions, { path: { header } })).rejects.toThrow(message),
);

test('a header takes neither a built-in word nor the number of another', async () => {
  await expect(through([], { vxlan: path })).rejects.toThrow('"vxlan" is built in');
  await expect(through([], { path, other: path })).rejects.toThrow('already');
});

test('a plugin defines a field, and stamps a header', async () => {
  const words = defineField({
    word: 'words',
    about: 'The length in words.',
    bits: 16,
    read: ({ length }) => length >> 2,
  });
  const stamp = defineAction({
    word: 'stamp',
    about: 'Adds the header.',
    compile(_, compiler) {
      const [add, wide] = [headerAdder('path', compiler), numberField('path.wide', compiler)];
      return (packet, run) =>
        add(packet) && wide.write(packet, 2 ** 42) && wide.read(packet) === 2 ** 42
          ? Verdict.Continue
          : run.drop('encap-failed');
    },
  });
  const objects = { path, t: { exact: ['words'], entries: { 16: ['stamp', { copy: { 'path.hops': 'words' } }] } } };
  const { send } = await through([{ lookup: 't' }], objects, { plugins: [[words, stamp]] });
  expect(await send(plain)).toBe(ethernet(behindPath(ip4(tcp()), '940000000000')));
});
