// The example controllers, each built from our protos by its own language's tools, against a real server.
import assert from 'node:assert/strict';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pythonWith, ROOT, run, startServer, tempFolder } from './support.mjs';

const PROTO = join(ROOT, 'proto');
const OUTPUT = `sent out of east
host: in 4, out 0, dropped 1
east: in 0, out 2, dropped 0
west: in 0, out 1, dropped 0
ip.dst=10.0.0.0/8 transmit: west
`;

/** A copy, so that generated code stays out of the checkout. */
function copyOf(t, language) {
  const cwd = tempFolder(t);
  cpSync(join(ROOT, 'examples/controllers', language), cwd, { recursive: true });
  return cwd;
}

test('a Python controller provisions a router and reads its counters', async (t) => {
  const cwd = copyOf(t, 'python');
  const python = await pythonWith('grpc', ['-r', join(cwd, 'requirements.txt')]);
  const protos = readdirSync(PROTO, { recursive: true }).filter((file) => file.endsWith('.proto'));
  await run(python, ['-m', 'grpc_tools.protoc', '-I', PROTO, '--python_out=.', '--grpc_python_out=.', ...protos], {
    cwd,
  });
  const { grpc } = await startServer(t, '--empty');
  assert.equal(await run(python, ['controller.py', grpc], { cwd }), OUTPUT);
});

test('a Go controller provisions a router and reads its counters', async (t) => {
  const cwd = copyOf(t, 'go');
  await run(join(ROOT, 'node_modules/.bin/buf'), ['generate', '--timeout', '0', PROTO], { cwd });
  const { grpc } = await startServer(t, '--empty');
  assert.equal(await run('go', ['run', '.', grpc], { cwd }), OUTPUT);
});
