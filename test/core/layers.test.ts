import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolder } from '../support/command';

function check(files) {
  const root = scratchFolder();
  for (const [file, code] of Object.entries<string>(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), code);
  }
  return spawnSync(process.execPath, ['scripts/check-layers.mjs', root], { encoding: 'utf8' });
}

test.each([
  ['tables/exact.ts', "import { x } from '../core/errors';", 0, ''],
  ['core/object.ts', "import { x } from '../tables/exact';", 1, 'imports tables/exact, which is not below it'],
  ['ndn/engine.ts', "import { x } from '../packet/packet';", 1, 'imports packet/packet'],
  ['tlv/name.ts', "import { x } from 'node:crypto';", 1, 'imports node:crypto'],
  ['tables/exact.ts', 'const now = Date.now();', 1, 'not the injected clock'],
])('the layer rule on %s: %s', (file, code, status, message) => {
  const result = check({ [file]: code });
  expect(result.stderr).toContain(message);
  expect(result.status).toBe(status);
});

test.each([
  ['packet', 'import', 1],
  ['packet', 'import type', 0],
  ['tables', 'import type', 1],
])('a circle in %s that is closed by `%s` gives status %d', (folder, closing, status) => {
  const result = check({
    [`${folder}/a.ts`]: "import { b } from './b';",
    [`${folder}/b/index.ts`]: `${closing} { A } from '../a';`,
  });
  expect(result.stderr.includes('imports itself')).toBe(status === 1);
  expect(result.status).toBe(status);
});
