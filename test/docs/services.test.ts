import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './pages';

test('docs/architecture.md lists each service with its scope, and no other', () => {
  const source = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(join(ROOT, 'src', file), 'utf8'))
    .join('\n');
  const asked = [...source.matchAll(/(environment\s*\.)?services\s*\.get\((\w+)\)/g)].map(
    ([, shared, name]) => `${name}: ${shared ? 'dataplane' : 'context'}`,
  );
  const page = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8');
  const listed = [...page.matchAll(/^\| (`.*`) \| (context|dataplane) \|/gm)].flatMap(([, names, scope]) =>
    names.match(/\w+/g).map((name) => `${name}: ${scope}`),
  );
  expect(listed.sort()).toEqual([...new Set(asked)].sort());
});
