import fc from 'fast-check';
import { Attributes } from '../../src/core/attributes';
import { Context } from '../../src/core/context';
import { NIDPool } from '../../src/core/nid-pool';
import { FwdObject } from '../../src/core/object';
import { Random } from '../../src/core/random';
import { References } from '../../src/core/references';
import { Transaction } from '../../src/core/transaction';
import { VirtualClock } from '../../src/core/virtual-clock';

class Node extends FwdObject {
  static noun = 'node';
  kind = 'node';
  cleanups = 0;
  links = this.own(new References(this));

  protected override close() {
    this.cleanups++;
  }
}

function newContext() {
  const error = ({ err }) => {
    throw err;
  };
  return new Context(
    'test',
    { clock: new VirtualClock(), attributes: new Attributes(), log: { error } },
    new Random(1),
  );
}

const id = fc.constantFrom('a', 'b', 'c', 'd', 'e');
const step = fc.oneof(
  fc.record({ verb: fc.constant('create'), id, links: fc.array(id, { maxLength: 2 }) }),
  fc.record({ verb: fc.constant('update'), id, links: fc.array(id, { maxLength: 3 }) }),
  fc.record({ verb: fc.constant('delete'), id }),
);

/** The model is a plain graph: what is alive is what can be reached from an ID. */
function reachable(model) {
  const alive = new Set(model.ids.values());
  for (const node of alive) for (const target of model.links.get(node)) alive.add(target);
  return alive;
}

test('random transactions leak nothing, clean nothing up twice, and never share a NID', () => {
  const transactions = fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { maxLength: 60, size: 'max' });
  const property = fc.property(transactions, (list) => {
    const context = newContext();
    const { objects } = context;
    const made = [];
    let model = { ids: new Map(), links: new Map() };
    for (const steps of list) {
      const next = { ids: new Map(model.ids), links: new Map(model.links) };
      let valid = true;
      const work = (tx) => {
        for (const { verb, id, links } of steps) {
          valid = (verb === 'create') !== next.ids.has(id);
          if (verb === 'create') {
            made.push(new Node(context, id));
            next.ids.set(id, objects.insert(made.at(-1), tx));
          }
          const node = objects.get(id, Node);
          if (verb === 'delete') {
            objects.remove(node, tx);
            next.ids.delete(id);
            continue;
          }
          valid = links.every((target) => next.ids.has(target));
          node.links.renew(tx);
          for (const target of links) node.links.resolve(target, Node);
          next.links.set(
            node,
            links.map((target) => next.ids.get(target)),
          );
        }
      };
      let committed = true;
      try {
        Transaction.run(work);
        model = next;
      } catch {
        committed = false;
      }
      expect(committed).toBe(valid);

      const alive = reachable(model);
      const held = [...alive].flatMap((node) => model.links.get(node));
      const expected = made.map((node) => {
        const listed = model.ids.get(node.id) === node;
        const references = held.filter((target) => target === node).length + Number(listed);
        return alive.has(node) ? `0 true ${listed} ${references}` : '1 false false';
      });
      const found = made.map((node) => {
        const state = `${node.cleanups} ${objects.findByNid(node.nid) === node} ${objects.findById(node.id) === node}`;
        return node.cleanups === 0 ? `${state} ${node.references}` : state;
      });
      expect(found.join()).toBe(expected.join());
      expect(objects.all()).toHaveLength(alive.size);
    }
    context.close();
    expect(made.filter((node) => node.cleanups !== 1)).toHaveLength(0);
    expect(objects.all()).toHaveLength(0);
  });
  fc.assert(property, { seed: 2, numRuns: 150 });
});

test('a chain longer than the stack is collected', () => {
  const context = newContext();
  const { objects } = context;
  Transaction.run((tx) => {
    for (let i = 0; i < 20_000; i++) {
      const node = objects.insert(new Node(context, `n${i}`), tx);
      if (i > 0) node.links.resolve(`n${i - 1}`, Node);
    }
  });
  Transaction.run((tx) => {
    for (const node of objects.list()) objects.remove(node, tx);
  });
  expect(objects.all()).toHaveLength(0);
}, 20_000);

test('the NID pool gives the lowest free NID, and refuses when it has none', () => {
  const pool = new NIDPool(40);
  expect(Array.from({ length: 40 }, () => pool.allocate())).toEqual(Array.from({ length: 40 }, (_, i) => i + 1));
  expect(() => pool.allocate()).toThrow(expect.objectContaining({ code: 'RESOURCE_EXHAUSTED' }));
  pool.free(35);
  pool.free(3);
  expect(() => pool.free(3)).toThrow('not in use');
  expect([pool.allocate(), pool.allocate()]).toEqual([3, 35]);
});
