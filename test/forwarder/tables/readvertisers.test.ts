import { VirtualClock } from '../../../src/core/virtual-clock';
import { KeyChain } from '../../../src/ndn/security/key-chain';
import { ControlParameters, ControlResponse } from '../../../src/tlv/nfd-control';
import { scratchFolder } from '../../support/command';
import { data, interest, rig } from '../rig';

async function readvertising(readvertise) {
  const node = await rig({
    faces: { p: { local: false }, q: { local: false } },
    routes: {},
    objects: {
      rib: { rib: { fib: 'fib', readvertise } },
      nfd: { management: { fib: 'fib', rib: 'rib' }, input: [{ lookup: 'ndn' }] },
    },
  });
  const signers = [];
  /** The commands that have come to a face after `waitMs`, each answered with `status`. */
  const commands = (id, waitMs = 0, status = 200) => {
    node.clock.advance(waitMs);
    const texts = node[id].take().map(({ packet }) => {
      node[id].send(data(packet.name, {}, ControlResponse.encode({ status, text: '' })));
      signers.push(packet.signatureInfo.keyLocator?.name.prefix(-4).toString());
      const { name, cost = '-' } = ControlParameters.parse(packet.name.at(4).value);
      return `${packet.name.prefix(4)} ${name} ${cost}`;
    });
    node.clock.advance(0);
    return texts;
  };
  const add = (entries) => node.client.addEntries('rib', entries);
  const remove = (entries) => node.client.removeEntries('rib', entries);
  return { ...node, commands, signers, add, remove };
}

describe('nlsr', () => {
  const register = (rest) => [`/localhost/nlsr/rib/register ${rest}`];
  const client = (face, cost = 0) => ({ face, origin: 'client', cost });

  test('a daemon that comes late hears of routes of origin 65, of their cost, and of their end', async () => {
    const { add, remove, commands, clock } = await readvertising('nlsr');
    await add({
      '/x': [client('a', 7), client('p', 5)],
      '/app': { face: 'a', origin: 'app' },
      '/localhop/y': client('a'),
    });
    expect(clock.pending).toBe(0);
    await add({ '/localhost/nlsr': 'b' });
    expect(commands('b')).toEqual(register('/x 5'));
    await remove({ '/x': client('p') });
    expect(commands('b', 0, 204)).toEqual(register('/x 7'));
    await remove({ '/x': client('a') });
    expect([commands('b'), clock.pending]).toEqual([['/localhost/nlsr/rib/unregister /x -'], 0]);
  });

  test('a refusal is tried again, and so is a withdrawal', async () => {
    const { add, remove, commands } = await readvertising('nlsr');
    await add({ '/localhost/nlsr': 'b', '/x': client('a') });
    const tries = [commands('b', 0, 500), commands('b', 1000, 500), commands('b', 1999), commands('b', 1)];
    expect(tries).toEqual([register('/x 0'), register('/x 0'), [], register('/x 0')]);
    await remove({ '/x': client('a') });
    expect([commands('b', 0, 500), commands('b', 1000), commands('b', 60_000)].map(({ length }) => length)).toEqual([
      1, 1, 0,
    ]);
  });

  test('a daemon that starts again is told again, and a remote face cannot pose as one', async () => {
    const { add, commands, client: api } = await readvertising('nlsr');
    await add({ '/localhost/nlsr': ['b', 'q'], '/x': client('p') });
    expect(commands('b')).toHaveLength(1);
    await api.delete('b');
    expect(commands('q')).toEqual([]);
    await add({ '/localhost/nlsr': 'a' });
    expect(commands('a')).toEqual(register('/x 0'));
  });
});

describe('hub', () => {
  const app = { face: 'a', origin: 'app' };

  test('a route for /localhop/nfd starts it, and takes the commands of applications there while it lasts', async () => {
    const { add, remove, commands, a, p, counters } = await readvertising('hub');
    await add({ '/app': app, '/': 'q' });
    expect(commands('q')).toEqual([]);
    await add({ '/localhop/nfd': { face: 'p', cost: 100, capture: true } });
    expect(commands('p')).toEqual(['/localhop/nfd/rib/register /app 15']);
    a.send(interest('/localhop/nfd/rib/list/1'));
    expect(p.got()).toEqual(['interest /localhop/nfd/rib/list/1']);
    await remove({ '/localhop/nfd': 'p' });
    expect(commands('p')).toEqual(['/localhop/nfd/rib/unregister /app -']);
    a.send(interest('/localhop/nfd/rib/list/2'));
    expect([p.got(), (await counters('nfd')).tx_interests]).toEqual([[], 1]);
  });

  test('with a key chain it registers the shortest identity, for as long as a prefix needs it', async () => {
    const keyChain = scratchFolder();
    const keys = new KeyChain({ directory: keyChain, clock: new VirtualClock() });
    for (const identity of ['/site/ann/phone', '/site/ann/nrd']) keys.createKey(identity);
    const { add, remove, commands, signers } = await readvertising({ hub: { keyChain, cost: 3, refresh: '5m' } });
    await add({ '/localhop/nfd': 'p', '/site/ann/phone/chat': app, '/site/ann/mail': app, '/other': app });
    const registration = ['/localhop/nfd/rib/register /site/ann 3'];
    expect([commands('p'), commands('p', 299_999), commands('p', 1)]).toEqual([registration, [], registration]);
    await remove({ '/site/ann/mail': app });
    expect(commands('p')).toEqual([]);
    await remove({ '/site/ann/phone/chat': app });
    expect(commands('p')).toEqual(['/localhop/nfd/rib/unregister /site/ann -']);
    expect(new Set(signers)).toEqual(new Set(['/site/ann/nrd']));
  });

  test('a change of other settings does not disturb it, and a refused one leaves it running', async () => {
    const { add, commands, client } = await readvertising('hub');
    await add({ '/localhop/nfd': 'p', '/app': app });
    commands('p');
    const update = (readvertise) => client.transact((it) => it.update({ rib: { rib: { fib: 'fib', readvertise } } }));
    await update(['nlsr', 'hub']);
    await expect(update(['nlsr', 'hbu'])).rejects.toThrow('unknown readvertiser "hbu"');
    await expect(update({ hub: { refresh: 0 } })).rejects.toThrow('none of its times can be 0');
    expect([commands('p'), commands('p', 25_000).length]).toEqual([[], 1]);
  });
});
