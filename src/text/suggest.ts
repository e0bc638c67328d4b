import { type FwdError, invalid, quote } from '../core/errors';

const LONGEST_WORD = 64;
const MOST_LISTED = 20;

/** Case and separators are the commonest slips, so they cost nothing. */
const bare = (word: string): string => word.toLowerCase().replace(/[-_. ]/g, '');

/** Insertions, deletions, changes and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(change, rows[i - 1][j] + 1, row[j - 1] + 1, swapped ? rows[i - 2][j - 2] + 1 : change);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** `; did you mean "X"?` if one of `known` is close to `word`, else nothing. */
export function suggestion(word: string, known: Iterable<string>): string {
  if (word.length > LONGEST_WORD) return '';
  let best = '';
  let least = Math.floor((word.length + 1) / 3) + 1;
  for (const candidate of known) {
    if (candidate.length > LONGEST_WORD) continue;
    const distance = editDistance(bare(word), bare(candidate));
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best === '' ? '' : `; did you mean ${quote(best)}?`;
}

/** The refusal of a word that is not one of `known`, with the best help there is. */
export function unknownWord(noun: string, word: string, known: Iterable<string>): FwdError {
  const words = [...known];
  const glued = words.some((candidate) => word.startsWith(`${candidate}:`)) ? '; put a space after the colon' : '';
  const listed = words.length > 0 && words.length <= MOST_LISTED ? `; expected ${words.join(', ')}` : '';
  const split = noun === 'key' && /^\d{3}$/.test(word) ? '; write a number without commas' : '';
  return invalid(`unknown ${noun} ${quote(word)}${glued || split || suggestion(word, words) || listed}`);
}
