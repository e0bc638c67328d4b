import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { pythonWith, ROOT, run, startServer } from './support.mjs';

test('python-ndn registers in both command formats, produces, and fetches from the cache', async (t) => {
  const python = await pythonWith('ndn-forwarding', ['python-ndn==0.5.2']);
  const { ndnSocket } = await startServer(t);
  const output = await run(python, [join(ROOT, 'interop/python-ndn-forwarding.py'), `unix://${ndnSocket}`]);
  assert.deepEqual(JSON.parse(output), {
    registered: [true, true],
    fetched: ['from old', 'from old', 'from new', 'from new', 'nack 150'],
    produced: ['old', 'new'],
  });
});
