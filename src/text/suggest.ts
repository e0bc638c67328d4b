import { type FwdError, invalid, quote } from '../core/errors';

const LONGEST_WORD = 64;
const MOST_LISTED = 80;
/** Past it, words such as `ip.dst` are listed as `ip.*`. */
const MOST_IN_FULL = 20;
const MOST_SUGGESTED = 3;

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

/** The slips of the keyboard between two words, or Infinity if they are too many for so short a word. */
function slips(word: string, candidate: string): number {
  const distance = editDistance(bare(word), bare(candidate));
  return distance <= Math.max(Math.floor(word.length / 4), Number(word.length > 1))
    ? distance
    : Number.POSITIVE_INFINITY;
}

/** Words of several parts are compared part by part: `tcp.dst` is no slip for `ip.dst`, nor `ip-drop` for `ip-send`. */
function distanceOf(word: string, candidate: string): number {
  const [ours, theirs] = [word, candidate].map((each) => each.split(/[-._]/));
  if (bare(word) === bare(candidate)) return 0;
  if (ours.length !== theirs.length) return slips(word, candidate);
  return ours.reduce((sum, part, at) => sum + slips(part, theirs[at]), 0);
}

/** Those with the fewest slips; or else those of which it is a whole part, as `commit` is of `track-commit`. */
function closest(word: string, known: readonly string[]): string[] {
  const distances = known.map((candidate) => distanceOf(word, candidate));
  const least = distances.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  const longer = known.filter((candidate) =>
    candidate
      .split(/[-.]|(?=[A-Z])/)
      .map(bare)
      .includes(bare(word)),
  );
  if (longer.length > 0 && least > 1) return longer;
  return Number.isFinite(least) ? known.filter((_, at) => distances[at] === least) : [];
}

export const didYouMean = (words: readonly string[]): string => `; did you mean ${words.map(quote).join(' or ')}?`;

/** `; did you mean "X"?` if one or a few of `known` are close to `word`, else nothing. */
export function suggestion(word: string, known: Iterable<string>): string {
  const candidates = [...new Set(known)].filter(({ length }) => length <= LONGEST_WORD);
  const best = word.length > LONGEST_WORD ? [] : closest(word, candidates);
  return best.length === 0 || best.length > MOST_SUGGESTED ? '' : didYouMean(best);
}

/** Of words such as `ip.dst`, those that begin as `word` does, if any do. */
function listFor(word: string, known: readonly string[]): string {
  const family = known.filter((candidate) => candidate.startsWith(`${word.split('.')[0]}.`));
  const words = [...new Set(family.length > 0 ? family : known)];
  const shown = words.length > MOST_IN_FULL ? [...new Set(words.map((each) => each.replace(/\..*/s, '.*')))] : words;
  return shown.length > 0 && shown.length <= MOST_LISTED ? `; expected ${shown.join(', ')}` : '';
}

/** The refusal of a word that is not one of `known`, with the best help there is. */
export function unknownWord(noun: string, word: string, known: Iterable<string>): FwdError {
  const words = [...known];
  const glued = words.some((candidate) => word.startsWith(`${candidate}:`)) ? '; put a space after the colon' : '';
  const split = noun === 'key' && /^\d{3}$/.test(word) ? '; write a number without commas' : '';
  return invalid(`unknown ${noun} ${quote(word)}${glued || split || suggestion(word, words) || listFor(word, words)}`);
}
