import { invalid, messageOf, quote } from '../../../core/errors';
import { Component } from '../../../tlv/component';
import { Name } from '../../../tlv/name';

/** A longer name is not judged at all. With the ban on nested repeats, that bounds the time of a match. */
export const LONGEST_JUDGED_NAME = 64;
const MOST_OPEN_REPEATS = 4;

const TOKEN = /<[^<>]*>|\[\^?(?:<[^<>]*>)+\]|[()*+?]|\{(?:\d+|\d+,\d*|,\d+)\}/y;
const COMPONENT = /<([^<>]*)>/g;

/**
 * An NDN regular expression, such as `^(<>*)<KEY><>{1,3}$`: a regular expression whose letters are name components.
 *
 * It runs as an ordinary one. Each `<...>` or `[...]` in it is a test, and each component of a name is spelled as one
 * digit for each test, 1 if it passes.
 */
export class NameRegex {
  private readonly tests: ((uri: string) => boolean)[] = [];
  private readonly regex: RegExp;
  private readonly groups: number;
  private groupsInComponents = false;

  constructor(private readonly source: string) {
    const tokens = this.split(source.replace(/^\^/, '').replace(/\$$/, ''));
    this.checkRepeats(tokens);
    const width = tokens.filter(isTest).length;
    const body = tokens.map((token) => {
      if (!isTest(token)) return token.replace('{,', '{0,');
      const place = this.tests.push(this.testOf(token)) - 1;
      return `(?:\\d{${place}}1\\d{${width - place - 1}},)`;
    });
    this.groups = tokens.filter((token) => token === '(').length;
    const skipped = '(?:\\d*,)*?';
    const [start, end] = [source.startsWith('^') ? '' : skipped, source.endsWith('$') ? '$' : ''];
    this.regex = this.compile(`^${start}${body.join('')}${end}`, 'd');
  }

  test(name: Name): boolean {
    return this.regex.test(this.spell(name));
  }

  /** A function from a name to `template` filled in, or undefined if it does not match. `\1` is the first group. */
  expander(template: string): (name: Name) => Name | undefined {
    if (this.groupsInComponents) throw this.refusal('a group inside a component cannot be expanded');
    if (!/^(\\\d+|<[^<>]+>)+$/.test(template))
      throw this.refusal(`${quote(template)} is not made of \\N and <component>`);
    const parts = Array.from(template.matchAll(/\\(\d+)|<([^<>]+)>/g), ([, group, literal]) => {
      if (literal !== undefined) return Component.of(literal);
      if (Number(group) > this.groups) throw this.refusal(`it has no group ${group}`);
      return Number(group);
    });
    return (name) => {
      const spans = this.regex.exec(this.spell(name))?.indices;
      const width = this.tests.length + 1;
      const groupAt = (group: number): Component[] => {
        const [start, end] = spans?.[group] ?? [0, 0];
        return [...(group === 0 ? name : name.slice(start / width, end / width))];
      };
      return spans && Name.from(parts.flatMap((part) => (typeof part === 'number' ? groupAt(part) : part)));
    };
  }

  private spell(name: Name): string {
    const uris = Array.from(name, String);
    return uris.map((uri) => `${this.tests.map((passes) => Number(passes(uri))).join('')},`).join('');
  }

  private split(text: string): string[] {
    const token = new RegExp(TOKEN);
    const tokens: string[] = [];
    while (token.lastIndex < text.length) {
      const rest = text.slice(token.lastIndex);
      const found = token.exec(text);
      if (found === null) throw this.refusal(`it cannot be read from ${quote(rest)} on`);
      tokens.push(found[0]);
    }
    return tokens;
  }

  /** Repeats within repeats, or many in a row, would let one name keep the forwarder busy. */
  private checkRepeats(tokens: readonly string[]): void {
    const isOpen = (token = ''): boolean => /^[*+]|,\d{2,}\}|,\}/.test(token) && !isTest(token);
    const varies = (token = ''): boolean => /^[*+?]|^\{.*,/.test(token);
    if (tokens.filter(isOpen).length > MOST_OPEN_REPEATS) {
      throw this.refusal(`it has more than ${MOST_OPEN_REPEATS} open repeats`);
    }
    const starts: number[] = [];
    for (const [at, token] of tokens.entries()) {
      if (token === '(') starts.push(at);
      if (token !== ')') continue;
      const inside = tokens.slice(starts.pop(), at);
      if (/^[*+{]/.test(tokens[at + 1] ?? '') && inside.some(varies)) throw this.refusal('it repeats a repeat');
    }
  }

  private testOf(token: string): (uri: string) => boolean {
    const choices = Array.from(token.matchAll(COMPONENT), ([, pattern]) => {
      const regex = this.compile(`^(?:${pattern || '.*'})$`, '');
      if ((this.compile(`${pattern}|`, '').exec('')?.length ?? 1) > 1) this.groupsInComponents = true;
      return regex;
    });
    const wanted = !token.startsWith('[^');
    return (uri) => choices.some((regex) => regex.test(uri)) === wanted;
  }

  private compile(pattern: string, flags: string): RegExp {
    try {
      return new RegExp(pattern, flags);
    } catch (error) {
      throw this.refusal(messageOf(error).replace(/^.*: /s, '').toLowerCase());
    }
  }

  private refusal(cause: string): Error {
    return invalid(`regular expression ${quote(this.source)}: ${cause}`);
  }
}

function isTest(token: string): boolean {
  return token.startsWith('<') || token.startsWith('[');
}
