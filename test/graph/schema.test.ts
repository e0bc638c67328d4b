import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { load } from 'js-yaml';
import { formatGraph } from '../../src/graph/format';
import { loadGraph } from '../../src/graph/load';
import { documentSchema } from '../../src/graph/syntax/document';
import { BUILT_IN } from '../../src/provision/kinds';
import { FIELD_NAMES } from '../../src/text/fields';

const ROOT = join(__dirname, '../..');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const SCHEMA = JSON.parse(read('assets/graph.schema.json'));
const GRAPHS = readdirSync(join(ROOT, 'examples'))
  .filter((name) => name.endsWith('.yaml'))
  .map((name) => `examples/${name}`)
  .concat('assets/stock.yaml');

const accepts = new Ajv({ allowUnionTypes: true }).compile(SCHEMA);

test('the published schema is current; `npm run schema` makes it so', () => {
  expect(SCHEMA).toEqual(documentSchema());
});

test.each(GRAPHS)('it accepts %s, and its export', (path) => {
  expect(accepts(load(read(path)))).toBe(true);
  expect(accepts(JSON.parse(formatGraph(loadGraph(join(ROOT, path)).graph, { json: true })))).toBe(true);
});

test.each([
  { cs: { capcity: 1 } },
  { cs: { capacity: -1 } },
  { exact: ['ip.dts'] },
  { fake: {}, input: ['dorp'] },
  { fake: {}, input: [{ set: { 'eth.dts': 1 } }] },
  { fake: {}, input: [{ rate: { burst: 1 } }] },
  { fake: {}, cpu: {} },
  { flow: {}, entries: [{ prio: 1 }] },
  'conter',
])('it refuses %j', (object) => {
  expect(accepts({ version: 1, objects: { object } })).toBe(false);
});

test('the manual has every kind, key, action and field', () => {
  const manual = ['graph-files', 'reference', 'ndn-trust']
    .map((page) => read(`docs/${page}.md`))
    .join('')
    .replace(/`(\w+\.)+(\w+)`/g, '$& `$2`');
  const keys = new Set<string>();
  JSON.stringify(SCHEMA, (key, value) => {
    if (key === 'properties') for (const name of Object.keys(value)) keys.add(name);
    return value;
  });
  const words = [
    ...BUILT_IN.kinds.filter(({ category }) => category !== 'common').map(({ word }) => word),
    ...keys,
    ...FIELD_NAMES,
  ];
  expect(words.filter((word) => !new RegExp(`[\` ]${word.replace(/[$.]/g, '\\$&')}[\`:, ]`).test(manual))).toEqual([]);
});
