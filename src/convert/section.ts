// A configuration as a tree, read so that nothing in it can be passed over unnoticed.
import { type FwdError, invalid, located, quote } from '../core/errors';
import { suggestion } from '../text/suggest';

export interface ConfigNode {
  readonly key: string;
  readonly value: string;
  /** `FILE:LINE`. */
  readonly place: string;
  readonly children: ConfigNode[];
}

/** One setting, or a group of them. Whatever is not asked for shows in `refuseUnread`. */
export class Section {
  private readonly read = new Map<ConfigNode, Section>();
  private readonly asked = new Set<string>();
  private valueRead = false;
  private skipped = false;

  /** `path` is the dotted name, as the program's own documents spell it. */
  constructor(
    private readonly node: ConfigNode,
    readonly path: string,
    private readonly warnings: string[],
  ) {}

  get key(): string {
    return this.node.key;
  }

  /** What stands after the key, which may be nothing. */
  get value(): string {
    this.valueRead = true;
    return this.node.value;
  }

  /** All that is in it, in order. */
  items(): Section[] {
    return this.node.children.map((child) => this.open(child));
  }

  all(key: string): Section[] {
    this.asked.add(key);
    return this.node.children.filter((child) => child.key === key).map((child) => this.open(child));
  }

  /** For a key that comes once at most: to pick one of two could be to pick the laxer. */
  get(key: string): Section | undefined {
    const [first, second] = this.all(key);
    if (second !== undefined) throw second.refusal('it comes twice');
    return first;
  }

  /** As `get`, with an empty section for one that is missing. */
  part(key: string): Section {
    return this.get(key) ?? new Section({ ...this.node, key, value: '', children: [] }, this.below(key), this.warnings);
  }

  need(key: string): Section {
    const found = this.get(key);
    if (found === undefined) throw this.refusal(`it needs ${quote(key)}`);
    return found;
  }

  text(): string {
    if (this.value === '') throw this.refusal('it needs a value');
    return this.value;
  }

  number(least: number, most: number): number {
    const text = this.text();
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw this.refusal(`${quote(text)} is not a whole number from ${least} to ${most}`);
  }

  /** What the word stands for. Its case does not count. */
  choice<T>(meanings: Readonly<Record<string, T>>): T {
    const word = this.text().toLowerCase();
    if (Object.hasOwn(meanings, word)) return meanings[word];
    throw this.refusal(`${quote(this.value)} is not one of ${Object.keys(meanings).join(', ')}`);
  }

  flag(): boolean {
    return this.choice({ yes: true, no: false, true: true, false: false });
  }

  /** The value, which `check` throws on if it is wrong. */
  checked(check: (text: string) => unknown): string {
    const text = this.text();
    this.attempt(() => check(text));
    return text;
  }

  /** Gives what `work` throws this place. */
  attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw located(`${this.node.place}: ${this.path}`, error);
    }
  }

  refusal(cause: string): FwdError {
    return invalid(`${this.node.place}: ${this.path || 'the file'}: ${cause}`);
  }

  warn(text: string): void {
    this.warnings.push(`${this.node.place}: ${this.path}: ${text}`);
  }

  /** Warns that it has no effect, nor has anything in it. Never for a setting that restricts access. */
  skip(reason: string): void {
    this.skipped = true;
    const inside = this.node.children.map(({ key }) => key).filter((key) => key !== '');
    this.warn(`no effect${inside.length > 0 ? ` (${[...new Set(inside)].join(', ')})` : ''}: ${reason}`);
  }

  /** A key that nobody knows may be a restriction that is misspelt. Both programs refuse one too. */
  refuseUnread(): void {
    if (this.skipped) return;
    if (this.node.value !== '' && !this.valueRead) throw this.refusal(`it takes no value such as ${quote(this.value)}`);
    for (const child of this.node.children) {
      const section = this.read.get(child);
      if (section !== undefined) section.refuseUnread();
      else throw this.open(child).refusal(`there is no such setting${suggestion(child.key, this.asked)}`);
    }
  }

  private open(child: ConfigNode): Section {
    const section = this.read.get(child) ?? new Section(child, this.below(child.key), this.warnings);
    this.read.set(child, section);
    return section;
  }

  private below(key: string): string {
    return [this.path, key].filter(Boolean).join('.');
  }
}
