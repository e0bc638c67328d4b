// Publishes a megabyte, and fetches its newest version. Needs a forwarder.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { Engine, ObjectClient } from 'fwdplane/ndn';

const publisher = new ObjectClient(await Engine.connect());
await publisher.serve('/example/files');
const photo = randomBytes(1_000_000);
publisher.produce('/example/files/photo', photo);

const reader = new ObjectClient(await Engine.connect());
const { name, content } = await reader.consume('/example/files/photo', { signal: AbortSignal.timeout(30_000) });
assert.ok(photo.equals(content));
console.log(`${name}: ${content.length} bytes`);

reader.engine.close();
publisher.engine.close();
