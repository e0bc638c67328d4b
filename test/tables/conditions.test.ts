import fc from 'fast-check';
import { through } from '../packet/through';

async function aclOf(match) {
  const acl = { flow: {}, countHits: true, entries: [{ match, do: ['drop'] }] };
  const { client } = await through([{ lookup: 'acl' }], { acl });
  const matches = async (packet: string) => (await client.trace('a', packet)).sent.length === 0;
  return { client, matches };
}

test.each([
  [{ 'l4.dst': '255-1024' }, ['udp dst=255', 'tcp dst=256', 'udp dst=1024'], ['udp dst=254', 'udp dst=1025']],
  [{ 'l4.dst': '0-9' }, ['udp dst=0'], ['icmp']],
  [{ 'l4.dst': [80, '8000-8099'], 'ip.proto': 'tcp' }, ['tcp dst=80', 'tcp dst=8050'], ['udp dst=80', 'tcp dst=81']],
  [
    { 'ip.dst': ['10.0.0.0/8', '2001:db8:1::/48'] },
    ['ip.dst=10.9.9.9', 'ip.dst=2001:db8:1::9'],
    ['ip.dst=2001::a00:1'],
  ],
  [{ 'ip.dst': '10.0.0.250-10.0.1.5' }, ['ip.dst=10.0.1.0'], ['ip.dst=10.0.1.6', 'arp']],
  [{ 'ip.proto': ['icmp', 44] }, ['icmp', 'ip6 fragment=first udp'], ['ip6 udp']],
  [{ 'ip.ecn': ['not-ect', 'ce'] }, ['ip.ecn=3', 'udp'], ['ip.ecn=1']],
  [{ 'eth.dst': '02-00-00-00-00-02' }, ['udp'], ['arp']],
  [{ 'tcp.flags': 'syn,!ack' }, ['tcp flags=syn', 'tcp flags=syn,ece'], ['tcp flags=syn,ack', 'tcp flags=fin']],
  [{ 'tcp.flags': ['rst', 'fin'] }, ['tcp flags=fin,ack', 'tcp flags=rst'], ['tcp', 'udp']],
  [{ 'in.port': ['b', 'a'] }, ['udp'], []],
  [{ 'in.port': ['b'] }, [], ['udp']],
])('%j', async (match, hits, misses) => {
  const { client, matches } = await aclOf(match);
  expect(await Promise.all([...hits, ...misses].map(matches))).toEqual([
    ...hits.map(() => true),
    ...misses.map(() => false),
  ]);
  const { text } = await client.export();
  await client.apply(text, { prune: true });
  expect((await client.export()).text).toBe(text);
});

test('it is one entry, which is listed, counted and removed as it was written', async () => {
  const match = { 'l4.dst': [443, '8000-8099'], 'l4.src': '1024-65535', 'in.port': ['a'] };
  const { client, matches } = await aclOf(match);
  for (const port of [443, 8001, 9]) await client.inject('a', `udp dst=${port}`);
  const listed = [];
  for await (const entry of client.entries('acl')) listed.push(entry);
  expect(listed).toMatchObject([{ match, hits: 2n }]);
  expect((await client.trace('a', 'udp dst=443')).text).toContain('l4.dst=[443,8000-8099]');
  await client.removeEntries('acl', [{ match }]);
  expect(await matches('udp dst=443')).toBe(false);
});

test('of overlapping ranges, the best priority wins', async () => {
  const port = fc.nat(600);
  const ranges = fc.sample(fc.tuple(port, port), { seed: 3, numRuns: 12 }).map((ends) => ends.sort((a, b) => a - b));
  const entries = ranges.map(([first, last], priority) => ({
    priority,
    match: { 'l4.dst': `${first}-${last}` },
    do: [{ set: { 'l4.src': priority } }],
  }));
  const { client } = await through([{ lookup: 'acl' }], { acl: { flow: {}, entries } });
  for (const dst of ranges.flat().flatMap((end) => [end, end + 1])) {
    const { sent } = await client.trace('a', `udp src=99 dst=${dst}`);
    const winner = ranges.findIndex(([first, last]) => first <= dst && dst <= last);
    expect(Number.parseInt(sent[0].frame.slice(68, 72), 16)).toBe(winner < 0 ? 99 : winner);
  }
});

test.each([
  [{ 'l4.dst': '9-1' }, 'ends before it begins'],
  [{ 'l4.dst': '1-65536' }, 'from 0 to 65535'],
  [{ 'l4.dst': [] }, 'empty list'],
  [{ 'ip.dst': '10.0.0.1-::9' }, 'of one size'],
  [{ 'tcp.flags': 'sin' }, 'did you mean'],
  [{ 'l4.dst': Array.from({ length: 257 }, (_, port) => port) }, 'the limit is 256'],
])('a mistake is refused, %#', (match, message) => expect(aclOf(match)).rejects.toThrow(message));
