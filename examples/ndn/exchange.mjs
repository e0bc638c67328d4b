// A producer and a consumer. Needs a forwarder: `fwdplane serve`, NFD or ndnd.
import assert from 'node:assert/strict';
import { Data, Engine } from 'fwdplane/ndn';

const producer = await Engine.connect();
await producer.serve('/example/hello', ({ name }) => Data.make(name, `Hello, ${name.at(-1).text}`));

const consumer = await Engine.connect();
const data = await consumer.fetch('/example/hello/world', { retries: 2 });
const text = new TextDecoder().decode(data.content);
assert.equal(text, 'Hello, world');
console.log(text);

const result = await consumer.express('/example/nobody', { lifetimeMs: 500 });
assert.notEqual(result.kind, 'data');

consumer.close();
producer.close();
