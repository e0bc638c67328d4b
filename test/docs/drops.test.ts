import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT_IN, catalogOf } from '../../src/provision/kinds';
import { topologyLinks } from '../../src/testing/link-reference';
import { dropsPage, referencePage } from '../../src/views/reference';

const ROOT = join(__dirname, '../..');
const HANDLES_PACKETS =
  /^(actions|shards|packet\/wrap|tables|ip|pipeline|ports|sys|forwarder(?!\/strategies)|provision\/observe\/inject|testing\/links\/lane)/;
/** A reason often travels as a return value, so every hyphenated word in that code is taken for one, but for these. */
const OTHER_WORDS = [
  'timed-out',
  'add-nexthop',
  'best-route',
  'host-unreachable',
  'port-unreachable',
  'non-local',
  'on-demand',
  'priority-fifo',
  'remove-nexthop',
  'resolution-mode',
  'sec-websocket-origin',
  'strategy-choice',
];
const HYPHENATED = /'([a-z]+(?:-[a-z]+)+)'/g;
const ONE_WORD =
  /(?:(?:drop|countDrop|lost|Lost|refuse|reject|run\.fail)\(|(?:Loss|Reason) = (?:'\S+' \| )*?)'([a-z]+)'/g;

const wordsIn = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, word]) => word);

const ALL = catalogOf([[topologyLinks]]);
const SOURCE = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts') && HANDLES_PACKETS.test(file.replaceAll('\\', '/')))
  .map((file) => readFileSync(join(ROOT, 'src', file), 'utf8'))
  .join('\n')
  // Without the definitions, which would vouch for themselves.
  .replace(/^( *)drops: \{(.*\},$|\n[\s\S]*?^\1\})/gm, '');

test('the reference pages are current; `npm run schema` makes them so', () => {
  expect(readFileSync(join(ROOT, 'docs/reference.md'), 'utf8')).toBe(referencePage(BUILT_IN));
  expect(readFileSync(join(ROOT, 'docs/drops.md'), 'utf8')).toBe(dropsPage(ALL));
});

test('the definitions declare each reason in the source, and no other', () => {
  const declared = new Set(ALL.kinds.flatMap(({ drops = {} }) => Object.keys(drops)));
  const reasons = new Set([...wordsIn(SOURCE, HYPHENATED), ...wordsIn(SOURCE, ONE_WORD)]);
  for (const word of [...OTHER_WORDS, ...ALL.kinds.map((kind) => kind.word)])
    if (!declared.has(word)) reasons.delete(word);
  expect([...declared].sort()).toEqual([...reasons].sort());
});

test('the definitions declare each counter in the source', () => {
  const declared = ALL.kinds.flatMap(({ counters = {} }) => Object.keys(counters));
  const counted = [...wordsIn(SOURCE, /CounterId\.(\w+)/g), ...wordsIn(SOURCE, /counters\.count\('(\w+)'/g)];
  expect(counted.map((name) => name.toLowerCase()).filter((name) => !declared.includes(name))).toEqual([]);
});
