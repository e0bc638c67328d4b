// One description of a namespace, used by both its producer and its consumer. Needs a forwarder.
import assert from 'node:assert/strict';
import { cachePolicy, digestVerifier, Engine, registerPolicy, SchemaTree, validationPolicy } from 'fwdplane/ndn';

function library() {
  const tree = new SchemaTree();
  tree.root.use(cachePolicy(), validationPolicy(digestVerifier));
  return { tree, square: tree.leaf('/square/<seq=n>'), book: tree.rdr('/book/<title>') };
}

const [server, client] = [library(), library()];
server.tree.root.use(registerPolicy());
server.square.on('interest', ({ matching }) => server.square.provide(matching, String(matching.n ** 2)));
await server.tree.attach(await Engine.connect(), '/example/library');
await server.book.provide({ title: 'tides' }, 'ebb and flow '.repeat(2000));

await client.tree.attach(await Engine.connect(), '/example/library');
const { content } = await client.square.need({ n: 12 });
assert.equal(new TextDecoder().decode(content), '144');
const book = await client.book.need({ title: 'tides' });
assert.equal(book.content.length, 26_000);
console.log(`read ${book.name}`);

client.tree.engine.close();
server.tree.engine.close();
