// The pages and their snippets. docs/development.md#the-docs says what each kind of fence means.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

function snippetsOf(text: string) {
  const fences = [...text.matchAll(/^( *)```(\w*)\n([\s\S]*?)^\1```$/gm)].map(
    ({ 1: indent, 2: language, 3: code, index }) => ({
      language,
      code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
      excerptOf: /^\s*(?:\/\/|#) from (\S+)\n/.exec(code)?.[1],
      savedAs: /^\s*(?:\/\/|#) ([\w.-]+\.(?:yaml|mjs))\n/.exec(code)?.[1],
      line: text.slice(0, index).split('\n').length,
    }),
  );
  return fences.map((fence, at) => ({
    ...fence,
    runs: !fence.excerptOf && !fence.savedAs && ['js', 'ts', 'sh'].includes(fence.language),
    output: fences[at + 1]?.language === 'output' ? fences[at + 1].code : undefined,
  }));
}

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((page) => page.endsWith('.md'))
  .map((page) => {
    const text = readFileSync(join(ROOT, page), 'utf8');
    return { page, text, snippets: snippetsOf(text) };
  });

/** The `#fragments` that GitHub gives to the headings of a page. */
export function anchorsOf(text: string): string[] {
  const headings = text.replace(/^```[\s\S]*?^```$/gm, '').match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

const linesOf = (text: string) =>
  text
    .split('\n')
    .map((line) => line.replace(/\s+/g, ' ').trim())
    .filter((line) => line !== '');

/** Whether this is what a page shows. There `...` stands for any text in a line, or by itself for any lines. */
export function isShownAs(printed: string, shown: string): boolean {
  const escaped = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const pattern = linesOf(shown).map((line) =>
    line === '...' ? '(?:.*\n)*?' : `${line.split('...').map(escaped).join('.*')}\n`,
  );
  const lines = linesOf(printed).map((line) => `${line}\n`);
  return new RegExp(`^${pattern.join('')}$`).test(lines.join(''));
}
