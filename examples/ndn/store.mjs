// Packets on disk.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Data, LmdbStore } from 'fwdplane/ndn';

const directory = mkdtempSync(join(tmpdir(), 'store-'));
const store = new LmdbStore(directory);

store.transaction(() => {
  store.put(Data.make('/notes/v=1', 'first'));
  store.put(Data.make('/notes/v=2', 'second'));
});
const newest = store.get('/notes', { canBePrefix: true });
assert.equal(newest.name.version, 2n);
console.log(`newest: ${newest.name}`);

await store.close();
rmSync(directory, { recursive: true });
