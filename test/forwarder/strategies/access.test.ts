//             +-- p
//  a -- node -+-- q      all three are next hops of /
//             +-- b
import { data, interest, rig } from '../rig';

async function lastHop() {
  const node = await rig({ routes: { '/': [{ strategy: 'access' }, 'p', 'q', 'b'] } });
  /** Which upstreams have got an Interest, after `waitMs`. */
  const asked = (waitMs = 0) => {
    node.clock.advance(waitMs);
    return ['p', 'q', 'b'].flatMap((id) => node[id].take().map(() => id)).join('');
  };
  const ask = (name, options = {}) => node.a.send(interest(name, options)) && asked();
  expect(ask('/laptop/1')).toBe('pqb');
  node.clock.advance(10);
  node.q.send(data('/laptop/1'));
  expect(node.a.got()).toEqual(['data /laptop/1']);
  return { ...node, ask, asked };
}

test('siblings of a Data go to who sent it, for 8 s; other names go to all', async () => {
  const { ask, q, clock } = await lastHop();
  expect([ask('/laptop/2'), ask('/laptop/3/deep'), ask('/phone/1', { lifetimeMs: 1 })]).toEqual(['q', 'q', 'pqb']);
  for (const name of ['/laptop/2', '/laptop/3/deep']) q.send(data(name));
  clock.advance(8000);
  expect(ask('/laptop/4')).toBe('pqb');
});

test('the others are asked when the time-out passes, and not if the answer comes first', async () => {
  const { ask, asked, q, clock } = await lastHop();
  expect([ask('/laptop/2'), asked(196), asked(8)]).toEqual(['q', '', 'pb']);
  q.send(data('/laptop/2'));
  ask('/laptop/3');
  q.send(data('/laptop/3'));
  expect([clock.pending, asked(3000)]).toEqual([0, '']);
});

test('a Nack sends it to the others at once, and is not passed on', async () => {
  const { a, q, asked } = await lastHop();
  const sent = a.send(interest('/laptop/2'));
  asked();
  q.nack(sent, 150);
  expect([asked(), a.got()]).toEqual(['pb', []]);
});

test('a retransmission goes to all, but not within 100 ms', async () => {
  const { ask, asked } = await lastHop();
  expect([ask('/laptop/2'), asked(99), ask('/laptop/2'), asked(1), ask('/laptop/2')]).toEqual(['q', '', '', '', 'pqb']);
});

test('it learns from the name of the Data, not that of the Interest', async () => {
  const { ask, p } = await lastHop();
  ask('/film', { canBePrefix: true });
  p.send(data('/film/v1/0'));
  expect([ask('/film/v1/1'), ask('/other')]).toEqual(['p', 'pqb']);
});
