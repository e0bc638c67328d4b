import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolder } from '../support/command';

test.each([
  ['tables/exact.ts', "import { x } from '../core/errors';", 0, ''],
  ['core/object.ts', "import { x } from '../tables/exact';", 1, 'imports tables/exact, which is not below it'],
  ['ndn/engine.ts', "import { x } from '../packet/packet';", 1, 'imports packet/packet'],
  ['tlv/name.ts', "import { x } from 'node:crypto';", 1, 'imports node:crypto'],
  ['tables/exact.ts', 'const now = Date.now();', 1, 'not the injected clock'],
])('the layer rule on %s: %s', (file, code, status, message) => {
  const root = scratchFolder();
  mkdirSync(dirname(join(root, file)), { recursive: true });
  writeFileSync(join(root, file), code);
  const result = spawnSync(process.execPath, ['scripts/check-layers.mjs', root], { encoding: 'utf8' });
  expect(result.stderr).toContain(message);
  expect(result.status).toBe(status);
});
