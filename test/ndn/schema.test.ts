import {
  Component,
  cachePolicy,
  Data,
  digestVerifier,
  hmacSigner,
  hmacVerifier,
  LeafNode,
  MemoryStore,
  ObjectClient,
  registerPolicy,
  SchemaNode,
  SchemaTree,
  signingPolicy,
  validationPolicy,
} from '../../src/ndn';
import { failure, textOf } from '../tlv/hex';
import { linkedEngines, patterned, run, sameBytes } from './support';

const SECRET = patterned(32);

/** The same tree, built at both ends of a wire. */
async function setUp<T>(build: (tree: SchemaTree) => T) {
  const linked = await linkedEngines();
  const trees = [new SchemaTree(), new SchemaTree()];
  const [ours, theirs] = trees.map(build);
  await run(
    linked.clock,
    Promise.all([trees[0].attach(linked.consumer, '/app'), trees[1].attach(linked.producer, '/app')]),
  );
  return { ...linked, trees, ours, theirs, go: <R>(promise: Promise<R>) => run(linked.clock, promise) };
}

function cached(tree: SchemaTree, options = {}) {
  tree.root.use(cachePolicy(options), validationPolicy(digestVerifier));
  return tree;
}

test('names match nodes, literals first, and matchings apply', () => {
  const tree = new SchemaTree();
  const nodes = [tree.leaf('/<id>/<v=version>'), tree.leaf('/top/<seg=part>'), tree.node('/<id>/<other>')];
  const indexOf = (uri) => nodes.indexOf(tree.match(uri)?.node as never);
  expect(['/top/seg=1', '/top/v=1', '/top/x', '/top', '/a/v=1/b'].map(indexOf)).toEqual([1, 0, 2, -1, -1]);
  expect(String(nodes[0].apply(tree.match('/a/v=3').matching as never))).toBe('/a/v=3');
  expect(() => tree.leaf('/<name>/<v=n>')).toThrow(failure('ALREADY_EXISTS'));
  expect(() => tree.rdr('/x/<version>')).toThrow(/two variables/);
});

test('provide and need: properties, overrides, signing and the cache', async () => {
  const { ours, theirs, go, near, clock } = await setUp((tree) => {
    tree.root.use(cachePolicy(), signingPolicy(hmacSigner('/key', SECRET)), validationPolicy(hmacVerifier(SECRET)));
    return tree.leaf('/<id>', { freshnessMs: 100, lifetimeMs: 50 });
  });
  expect((await theirs.provide({ id: 'a' }, 'one')).freshnessMs).toBe(100);
  expect((await theirs.provide({ id: 'b' }, 'two', { freshnessMs: 7 })).freshnessMs).toBe(7);
  await expect(ours.need({ id: 'a' }, { suppressInterest: true })).rejects.toEqual(failure('NOT_FOUND'));
  const verdicts = [];
  for (const mustBeFresh of [true, true, false, true]) {
    verdicts.push((await go(ours.need({ id: 'a' }, { mustBeFresh }))).verdict);
    clock.advance(50);
  }
  expect(verdicts).toEqual(['pass', 'cached', 'cached', 'pass']);
  await expect(go(ours.need({ id: 'c' }, { lifetimeMs: 9 }))).rejects.toEqual(failure('TIMEOUT'));
  expect(near.peer.interests.map(({ lifetimeMs }) => lifetimeMs)).toEqual([50, 50, 9]);
});

test('the cache evicts fetched packets only', async () => {
  const { ours, theirs, go } = await setUp((tree) => cached(tree, { capacity: 1 }).leaf('/<seq=n>'));
  for (const n of [1, 2, 3]) await theirs.provide({ n }, 'x');
  const verdicts = [];
  for (const n of [1, 2, 2, 1]) verdicts.push((await go(ours.need({ n }))).verdict);
  expect(verdicts).toEqual(['pass', 'pass', 'cached', 'pass']);
});

test.each([
  [['silence', 'pass', 'silence'], 'pass'],
  [['pass', 'fail'], 'UNTRUSTED'],
  [['bypass', 'fail'], 'bypass'],
  [['cached', 'fail'], 'cached'],
  [['pass', 'timeout', 'bypass'], 'TIMEOUT'],
  [['silence'], 'UNTRUSTED'],
  [[], 'UNTRUSTED'],
  [['pass', undefined], 'UNTRUSTED'],
])('validators %j give %s', async (verdicts, expected) => {
  const { ours, theirs, go } = await setUp((tree) => tree.leaf('/a'));
  const saved = jest.fn();
  theirs.on('interest', ({ name }) => Data.make(name));
  ours.on('saveStorage', saved);
  for (const verdict of verdicts) ours.on('validateData', () => verdict as never);
  const outcome = await go(ours.need({})).catch((error) => ({ verdict: error.code }));
  expect(outcome.verdict).toBe(expected);
  expect(saved).toHaveBeenCalledTimes(/^[A-Z]/.test(expected) ? 0 : 1);
});

test('an Interest with parameters reaches its listener only once validated', async () => {
  const { ours, theirs, go, trees } = await setUp((tree) =>
    cached(tree)
      .expressPoint('/add/<seq=n>')
      .use(signingPolicy(hmacSigner('/key', SECRET), 'interests'), validationPolicy(hmacVerifier(SECRET), 'interests')),
  );
  theirs.on('interest', ({ name, matching, interest }) => Data.make(name, String(matching.n + interest.parameters[0])));
  const parameters = Uint8Array.of(3);
  expect(textOf((await go(ours.need({ n: 2 }, { parameters }))).content)).toBe('5');
  await expect(go(ours.need({ n: 2 }, { parameters, signer: hmacSigner('/key', patterned(8)) }))).rejects.toEqual(
    failure('TIMEOUT'),
  );
  expect(trees[1].drops.refused).toBe(1);
});

test('Data that answers a prefix is judged by its own node', async () => {
  const { ours, theirs, go } = await setUp((tree) => ({
    any: cached(tree).expressPoint('/a'),
    one: tree.leaf('/a/<v=v>'),
  }));
  await theirs.one.provide({ v: 4 }, 'x');
  const refuse = () => 'fail' as const;
  ours.one.on('validateData', refuse);
  await expect(go(ours.any.need({}))).rejects.toEqual(failure('UNTRUSTED'));
  ours.one.off('validateData', refuse);
  expect((await go(ours.any.need({}))).matching).toEqual({ v: 4 });
});

test('registration follows attach and detach, and a refusal leaves the tree detached', async () => {
  const { trees, far, producer, go } = await setUp((tree) =>
    tree.node('/<who>').use(registerPolicy({ matching: { who: 'me' } })),
  );
  await go(trees[1].detach());
  expect(far.peer.commands.map(({ verb, parameters }) => `${verb} ${parameters.name}`)).toEqual([
    'register /app/me',
    'unregister /app/me',
  ]);
  far.peer.status = 403;
  await expect(go(trees[1].attach(producer, '/app'))).rejects.toEqual(failure('REFUSED'));
  far.peer.status = 200;
  await go(trees[1].attach(producer, '/app'));
});

test('segmented and RDR nodes carry objects, which the object client reads too', async () => {
  const { ours, theirs, go, consumer, near } = await setUp((tree) => ({
    blob: cached(tree).segmented('/blob/<id>', { segmentSize: 10 }),
    file: tree.rdr('/file/<id>'),
  }));
  expect(String(await theirs.blob.provide({ id: 'a' }, patterned(95)))).toBe('seg=9');
  for (const _ of ['fetched', 'cached'])
    expect(sameBytes((await go(ours.blob.need({ id: 'a' }))).content, patterned(95))).toBe(true);
  expect(near.peer.frames).toHaveLength(10);

  await theirs.file.provide({ id: 'f' }, 'old', { version: 1 });
  const name = await theirs.file.provide({ id: 'f' }, patterned(20_000));
  for (const object of [
    await go(ours.file.need({ id: 'f' })),
    await go(new ObjectClient(consumer).consume('/app/file/f')),
  ]) {
    expect([object.name, sameBytes(object.content, patterned(20_000))]).toEqual([name, true]);
  }
  expect(textOf((await go(ours.file.need({ id: 'f' }, { version: 1 }))).content)).toBe('old');
});

test('an RDR node does not follow metadata to another object', async () => {
  const { ours, theirs, go, near } = await setUp((tree) => cached(tree).rdr('/<id>'));
  const other = await theirs.provide({ id: 'other' }, 'not what was asked for');
  await theirs.metadata.provide({ id: 'asked', version: 1 }, other.encode());
  await expect(go(ours.need({ id: 'asked' }))).rejects.toEqual(failure('MALFORMED', /points to another object/));
  expect(near.peer.interests.map(({ name }) => String(name))).toEqual(['/app/asked/32=metadata']);
});

test('an RDR node makes the packets that the object client does, also where a long name takes their room', async () => {
  const signer = hmacSigner(`/${'k'.repeat(500)}`, SECRET);
  const store = new MemoryStore();
  const { theirs, producer } = await setUp((tree) =>
    tree.rdr('/<id>').use(cachePolicy({ store }), signingPolicy(signer)),
  );
  const name = await theirs.provide({ id: 'x'.repeat(500) }, patterned(20_000));
  const client = new ObjectClient(producer, { signer });
  client.produce(name, patterned(20_000));
  for (const prefix of [name.append(Component.segment(0)), name, name.prefix(-1).concat('/32=metadata')]) {
    const [ours, its] = [store, client.store].map((it) => it.get(prefix, { canBePrefix: true }).fullName);
    expect(ours).toEqual(its);
  }
});

test('a tree is walked from the top, through kinds of our own', async () => {
  class Counter extends SchemaNode<'/count/<id>'> {
    readonly value = new LeafNode(this.tree, this.below('/value'));
  }
  const { ours, theirs, go, trees } = await setUp((tree) => {
    cached(tree).segmented('/blob');
    return new Counter(tree, '/count/<id>');
  });
  expect(Array.from(trees[0].walk(), (node) => [node.constructor.name, node.path, node.parent?.path])).toEqual([
    ['SchemaNode', '/', undefined],
    ['SegmentedNode', '/blob', '/'],
    ['LeafNode', '/blob/<seg=segment>', '/blob'],
    ['Counter', '/count/<id>', '/'],
    ['LeafNode', '/count/<id>/value', '/count/<id>'],
  ]);
  await theirs.value.provide({ id: 'a' }, '7');
  expect(textOf((await go(ours.value.need({ id: 'a' }))).content)).toBe('7');
});
