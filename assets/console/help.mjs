// What each counter, gauge and drop reason means, in the words of the server's definitions.
import { ask } from './api.mjs';

let meanings;
let actionWords = [];

/** `words` are the kinds of action that the context has. */
export async function loadHelp(words) {
  actionWords = words;
  meanings ??= await ask('help');
}

/** `sort` is `counters`, `gauges` or `drops`. Of several texts, it gives those that can be true of this object. */
export function helpFor(sort, name, { kind, up }) {
  const texts = meanings && Object.hasOwn(meanings[sort], name) ? meanings[sort][name] : [];
  // What ports share has words such as `any port or face`.
  const applies = (word) => word === kind || (up !== undefined && (actionWords.includes(word) || word.includes(' ')));
  const fitting = texts.filter(([, words]) => words.some(applies));
  return (fitting.length > 0 ? fitting : texts).map(([text]) => text.replaceAll('`', '')).join('; or ');
}
