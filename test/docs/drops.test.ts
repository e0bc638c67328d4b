import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT_IN } from '../../src/provision/kinds';

const ROOT = join(__dirname, '../..');
const HANDLES_PACKETS =
  /^(actions|pipeline|ports|sys|forwarder(?!\/strategies)|provision\/observe\/inject|testing\/lane)/;
/** A reason often travels as a return value, so every hyphenated word in that code is taken for one, but for these. */
const OTHER_WORDS = [
  'add-nexthop',
  'best-route',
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

test('docs/drops.md names each reason in the source once, and no other', () => {
  const source = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts') && HANDLES_PACKETS.test(file.replaceAll('\\', '/')))
    .map((file) => readFileSync(join(ROOT, 'src', file), 'utf8'))
    .join('\n');
  const reasons = new Set([...wordsIn(source, HYPHENATED), ...wordsIn(source, ONE_WORD)]);
  for (const word of [...OTHER_WORDS, ...BUILT_IN.kinds.map((kind) => kind.word)]) reasons.delete(word);

  const rows = wordsIn(readFileSync(join(ROOT, 'docs/drops.md'), 'utf8'), /^\| (`.+?) \|/gm);
  const documented = rows.flatMap((cell) => wordsIn(cell, /`(.+?)`/g));
  expect(documented.sort()).toEqual([...reasons].sort());
});
