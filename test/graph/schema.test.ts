import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { formatGraph } from '../../src/graph/format';
import { loadGraph } from '../../src/graph/load';
import { ACTION_WORDS } from '../../src/graph/syntax/actions';
import { documentSchema } from '../../src/graph/syntax/document';
import { KINDS } from '../../src/graph/syntax/objects';
import { FIELD_NAMES } from '../../src/graph/text/fields';

const ROOT = join(__dirname, '../..');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const SCHEMA = JSON.parse(read('assets/graph.schema.json'));
const GRAPHS = readdirSync(join(ROOT, 'examples'))
  .filter((name) => name.endsWith('.yaml'))
  .map((name) => `examples/${name}`)
  .concat('assets/stock.yaml');

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const keysOf = (value) => (typeOf(value) === 'object' ? Object.keys(value) : []);

/** The keywords of draft 7 that the schema uses. Any other one throws. */
const KEYWORDS = {
  $ref: (path, value) => accepts(SCHEMA.definitions[path.replace('#/definitions/', '')], value),
  type: (types, value) =>
    [types].flat().some((type) => (type === 'integer' ? Number.isInteger(value) : type === typeOf(value))),
  const: (only, value) => only === value,
  enum: (all, value) => all.includes(value),
  anyOf: (schemas, value) => schemas.some((schema) => accepts(schema, value)),
  allOf: (schemas, value) => schemas.every((schema) => accepts(schema, value)),
  minimum: (least, value) => typeof value !== 'number' || value >= least,
  pattern: (pattern, value) => typeof value !== 'string' || new RegExp(pattern, 'u').test(value),
  items: (schema, value) => !Array.isArray(value) || value.every((item) => accepts(schema, item)),
  required: (keys, value) => typeOf(value) !== 'object' || keys.every((key) => key in value),
  minProperties: (least, value) => typeOf(value) !== 'object' || keysOf(value).length >= least,
  maxProperties: (most, value) => keysOf(value).length <= most,
  propertyNames: (schema, value) => keysOf(value).every((key) => accepts(schema, key)),
  properties: (schemas, value) => keysOf(value).every((key) => accepts(schemas[key] ?? true, value[key])),
  additionalProperties: (schema, value, { properties = {} }) =>
    keysOf(value).every((key) => key in properties || accepts(schema, value[key])),
};
const NOTES = ['$schema', 'title', 'description', 'definitions'];

function accepts(schema, value): boolean {
  if (typeof schema === 'boolean') return schema;
  return Object.entries(schema).every(
    ([word, argument]) => NOTES.includes(word) || KEYWORDS[word](argument, value, schema),
  );
}

test('the published schema is current; `node scripts/write-schema.mjs` makes it so', () => {
  expect(SCHEMA).toEqual(documentSchema());
});

test.each(GRAPHS)('it accepts %s, and its export', (path) => {
  expect(accepts(SCHEMA, parse(read(path)))).toBe(true);
  expect(accepts(SCHEMA, JSON.parse(formatGraph(loadGraph(join(ROOT, path)).graph, { json: true })))).toBe(true);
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
  expect(accepts(SCHEMA, { version: 1, objects: { object } })).toBe(false);
});

test('the manual has every kind, key, action and field', () => {
  const manual = read('docs/graph-files.md');
  const keys = new Set<string>();
  JSON.stringify(SCHEMA, (key, value) => {
    if (key === 'properties') for (const name of Object.keys(value)) keys.add(name);
    return value;
  });
  const words = [...KINDS.map(({ word }) => word), ...keys, ...ACTION_WORDS, ...FIELD_NAMES];
  expect(words.filter((word) => !new RegExp(`[\` ]${word.replace(/[$.]/g, '\\$&')}[\`:, ]`).test(manual))).toEqual([]);
});
