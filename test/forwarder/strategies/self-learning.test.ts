//  a (application) --+        +-- p (forwarder)
//                    +- node -+
//  b (application) --+        +-- q (forwarder)

import { VirtualClock } from '../../../src/core/virtual-clock';
import { Data } from '../../../src/ndn/packet/data';
import { makePrefixAnnouncement, readPrefixAnnouncement } from '../../../src/ndn/packet/prefix-announcement';
import { KeyChain } from '../../../src/ndn/security/key-chain';
import { Name } from '../../../src/tlv/name';
import { data, interest, rig } from '../rig';

const announce = (prefix, signer = undefined) =>
  makePrefixAnnouncement({ prefix: Name.from(prefix), expirationMs: 3_600_000 }, 1, signer).bytes;

async function learner(management = {}, link = {}) {
  const node = await rig({
    faces: { p: { local: false, link }, q: { local: false, link } },
    routes: { '/': { strategy: 'self-learning' } },
    objects: { nfd: { management: { fib: 'fib', rib: 'rib', ...management }, input: [{ lookup: 'ndn' }] } },
  });
  const routes = () =>
    [...node.table('rib').listRoutes()].map(
      ({ prefix, routes: [{ face, origin }] }) => `${prefix} ${face.id} ${origin}`,
    );
  /** Has `p` answer a flood from `a`. */
  const find = async (name, prefixAnnouncement) => {
    node.a.send(interest(name));
    expect([node.p.got(), node.q.got(), node.b.got()]).toEqual([[`interest ${name}`], [`interest ${name}`], []]);
    node.p.send(data(name), { prefixAnnouncement });
    expect(node.a.take().map(({ text, lp }) => [text, lp.prefixAnnouncement])).toEqual([[`data ${name}`, undefined]]);
    await new Promise(setImmediate);
  };
  return { ...node, routes, find };
}

test('a flood finds the way, and the route is then used for 10 minutes, with the NonDiscovery mark', async () => {
  const { a, p, q, find, routes, clock, client } = await learner();
  await find('/site/1', announce('/site'));
  expect(routes()).toEqual(['/site p 129']);
  a.send(interest('/site/2'));
  expect([p.take().map(({ lp }) => lp.nonDiscovery), q.got()]).toEqual([[true], []]);
  expect(JSON.stringify(await client.export())).not.toContain('/site');
  clock.advance(600_000);
  expect(routes()).toEqual([]);
});

test('NoRoute unlearns the route, but does not end a flood', async () => {
  const { a, p, q, find, routes } = await learner();
  await find('/site/1', announce('/site'));
  p.nack(a.send(interest('/site/2')), 150);
  expect([a.got(), routes()]).toEqual([['nack 150 /site/2'], []]);
  p.nack(a.send(interest('/site/3')), 150);
  q.send(data('/site/3'));
  expect(a.got()).toEqual(['data /site/3']);
});

test.each([{}, { reliability: true }, { reliability: true, mtu: 400 }])(
  "a neighbour's search is answered with an announcement of our route, over a link with %j",
  async (link) => {
    const { b, p, client } = await learner({}, link);
    await client.addEntries('rib', { '/here': 'b' });
    const reply = (name, fields) => {
      p.send(interest(name), { sequence: BigInt(name.length), txSequence: BigInt(name.length), ...fields });
      b.send(data(name));
      return p.take()[0].lp.prefixAnnouncement;
    };
    expect(String(readPrefixAnnouncement(Data.decode(reply('/here/1', {}))).prefix)).toBe('/here');
    expect(reply('/here/22', { nonDiscovery: true })).toBeUndefined();
  },
);

test('a search goes on through this node, and the announcement comes back through it', async () => {
  const { p, q, routes } = await learner();
  const prefixAnnouncement = announce('/far');
  q.send(interest('/far/1'));
  expect(p.take().map(({ lp }) => lp.nonDiscovery)).toEqual([undefined]);
  p.send(data('/far/1'), { prefixAnnouncement });
  expect([q.take()[0].lp.prefixAnnouncement, routes()]).toEqual([prefixAnnouncement, ['/far p 129']]);
  q.send(interest('/lost/1'), { nonDiscovery: true });
  expect([q.got(), p.got()]).toEqual([['nack 150 /lost/1'], []]);
});

test('an announcement teaches nothing if it is junk, of another prefix, or not trusted', async () => {
  const keys = new KeyChain({ clock: new VirtualClock() });
  const anchors = [`base64:${keys.createKey('/site').toBase64()}`];
  const { find, routes, drops } = await learner({ announcementSecurity: { anchors } });
  await find('/site/1', Uint8Array.of(6, 0));
  await find('/site/2', announce('/elsewhere', keys.signer('/site')));
  await find('/site/3', announce('/site'));
  expect([routes(), await drops('nfd')]).toEqual([[], { 'bad-announcement': 3 }]);
  await find('/site/4', announce('/site', keys.signer('/site')));
  expect(routes()).toEqual(['/site p 129']);
});
