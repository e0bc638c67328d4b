// A YAML parser reports where it gave up, which is seldom the cause. These are the usual causes.
import { DEEPEST_NESTING } from '../../syntax/form';
import { LineError, lineAt } from './read';

const HINTS: readonly (readonly [line: RegExp, hint: string])[] = [
  [/^(<{7}|={7}|>{7})( |$)/, 'the file has an unresolved merge conflict'],
  [/^ *\t/, 'indent with spaces, not tabs'],
  [/[\u00a0\u2000-\u200b\u202f\u3000]/, 'the line has a space that is not an ordinary one; type it again'],
  [/[\u2018\u2019\u201c\u201d]/, 'the line has curly quotes; use " or \''],
  [/(?<!["'])\b\w{1,9}:\/\/\[/, 'put a URI that has brackets in quotes'],
  [/[\da-f]::(\s|[,\]}]|$)/i, 'put an address that ends in a colon in quotes'],
  [/^\s*\/[/*]/, 'a comment begins with #'],
  [/^```/, 'remove the Markdown fence'],
];
const LONGEST_EXAMINED = 1000;

export function explainSyntax(text: string, reason: string, offset: number): LineError {
  const line = lineAt(text, offset);
  if (reason.includes('maxDepth')) return new LineError(line, `nested more than ${DEEPEST_NESTING} deep`);
  const lines = text.split('\n', line);
  for (const number of [line, line - 1, line - 2]) {
    const hint = HINTS.find(([pattern]) => pattern.test(lines[number - 1]?.slice(0, LONGEST_EXAMINED) ?? ''))?.[1];
    if (hint !== undefined) return new LineError(number, `${hint} (${reason})`);
  }
  return new LineError(line, `this is not valid YAML or JSON: ${reason}`);
}
