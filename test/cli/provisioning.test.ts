import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listContexts } from '../../src/views/contexts';
import { LAB } from '../support/lab';
import { liveServer } from '../support/live-server';

const live = liveServer();
const write = (name, text) => writeFileSync(join(live.folder, name), text);

test('a dry run shows the plan and changes nothing', async () => {
  write('one.yaml', 'version: 1\nobjects:\n  a: fake\n');
  const { stdout } = await live.run('apply', 'one.yaml', '--context', 'dry', '--dry-run');
  expect(stdout).toMatch(/^create +a +fake.*\nDry run: 1 change to make, and none made.\n$/);
  expect(await listContexts(live.backend)).not.toContain('dry');
});

test('what a file lacks goes only with --prune', async () => {
  await live.apply('prune', { a: 'fake', extra: 'counter' });
  write('less.yaml', 'version: 1\nobjects:\n  a: fake\n');
  expect((await live.run('apply', 'less.yaml', '--context', 'prune')).stdout).toMatch(
    /^All that the file has is in place.\n.*: 1 object. --prune/,
  );
  const { stdout } = await live.run('apply', 'less.yaml', '--context', 'prune', '--prune', '--json');
  expect(JSON.parse(stdout)).toMatchObject({
    dryRun: false,
    changes: [{ verb: 'delete', id: 'extra', kind: 'counter' }],
  });
});

test('a refusal names the file, line and cause', async () => {
  write('bad.yaml', 'version: 1\nobjects:\n  a: fake\n  b: { fake: {}, input: [lookup: missing] }\n');
  const { status, stderr } = await live.run('apply', 'bad.yaml', '--context', 'bad');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^fwdplane: bad.yaml:4: object "b": .*"missing".*\n$/)]);
});

test('an export, applied to another context, exports the same', async () => {
  await live.apply('first', LAB.objects);
  await live.run('export', '--context', 'first', '-o', 'lab.json');
  expect((await live.run('apply', 'lab.json', '--context', 'second')).stdout).toContain('Applied 4 changes.');
  const { stdout } = await live.run('export', '--context', 'second', '--json');
  expect(stdout).toBe(readFileSync(join(live.folder, 'lab.json'), 'utf8'));
  expect(Object.keys(JSON.parse(stdout).objects).sort()).toEqual(Object.keys(LAB.objects).sort());
});
