// Boost's INFO format, in which nfd.conf is written: `key value ; comment`, and sections in braces.
import { dirname, resolve } from 'node:path';
import { invalid, located, quote } from '../core/errors';
import { readBounded } from '../core/read-bounded';
import type { ConfigNode } from './section';

export const LARGEST_CONFIGURATION = 1 << 20;
const DEEPEST_SECTION = 32;
const MOST_INCLUDES = 64;

/** A comment, a string in quotes, or a word. A brace is a token only where a word would begin. */
const TOKEN = /;.*|"(?:[^"\\]|\\.)*"?|[{}]|[^\s;]+/g;
const ESCAPES: Readonly<Record<string, string>> = {
  ...{ 0: '\0', a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' },
  ...{ '"': '"', "'": "'", '\\': '\\' },
};

function textOf(token: string): string {
  const quoted = token.startsWith('"');
  if (quoted && !/^"(?:[^"\\]|\\.)*"$/.test(token)) throw invalid('a quote is not closed');
  return (quoted ? token.slice(1, -1) : token).replace(/\\(.?)/g, (sequence, letter: string) => {
    if (!Object.hasOwn(ESCAPES, letter)) throw invalid(`${quote(sequence)} is no escape; a backslash is written twice`);
    return ESCAPES[letter];
  });
}

type Growing = { -readonly [K in keyof ConfigNode]: ConfigNode[K] };

class InfoParser {
  private includes = 0;

  parse(text: string, file: string, into: ConfigNode[]): void {
    const open = [into];
    let last: Growing | undefined;
    // A string that ends in a backslash goes on in the next line.
    let continued = false;
    for (const [index, line] of text.split('\n').entries()) {
      const place = `${file}:${index + 1}`;
      const tokens = (line.match(TOKEN) ?? []).filter((token) => !token.startsWith(';'));
      if (tokens[0] === '#include' && tokens.length === 2) {
        this.include(resolve(dirname(file), textOf(tokens[1])), place, open[open.length - 1]);
        continue;
      }
      try {
        let wantsValue: boolean = continued;
        continued = false;
        for (const [at, token] of tokens.entries()) {
          if (token === '{') {
            if (last === undefined) throw invalid('a section needs a name before its {');
            if (open.push(last.children) > DEEPEST_SECTION) throw invalid('sections are nested too deeply');
            [last, wantsValue] = [undefined, false];
          } else if (token === '}') {
            if (open.length === 1) throw invalid('this } closes nothing');
            open.pop();
            [last, wantsValue] = [undefined, false];
          } else if (token === '\\' && at === tokens.length - 1 && tokens[at - 1]?.startsWith('"')) continued = true;
          else if (wantsValue && last !== undefined) {
            last.value += textOf(token);
            wantsValue = false;
          } else {
            if (token.startsWith('#'))
              throw invalid('a comment begins with ; and the only directive is #include "FILE"');
            last = { key: textOf(token), value: '', place, children: [] };
            open[open.length - 1].push(last);
            wantsValue = true;
          }
        }
      } catch (error) {
        throw located(place, error);
      }
    }
    if (open.length > 1) {
      const { place, key } = open[open.length - 2].at(-1) as ConfigNode;
      throw invalid(`${place}: the section ${quote(key)} is not closed`);
    }
  }

  private include(path: string, place: string, into: ConfigNode[]): void {
    if (++this.includes > MOST_INCLUDES) throw invalid(`${place}: more than ${MOST_INCLUDES} files are included`);
    let text: string;
    try {
      text = readBounded(path, LARGEST_CONFIGURATION).toString();
    } catch (error) {
      throw located(place, error);
    }
    this.parse(text, path, into);
  }
}

export function parseInfo(text: string, file: string): ConfigNode {
  const root = { key: '', value: '', place: `${file}:1`, children: [] };
  new InfoParser().parse(text, file, root.children);
  return root;
}
