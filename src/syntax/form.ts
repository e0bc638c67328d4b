// A form is one piece of the syntax, declared once: how it is read, how it is written, its JSON Schema and its type.

import { isAbsolute, resolve } from 'node:path';
import type { Catalog } from '../core/catalog';
import { type FwdError, invalid, quote } from '../core/errors';
import { readBounded } from '../core/read-bounded';
import type { Review } from './review';

/** What forms write. Mappings are Maps, which keep their order and take any key. */
export type Data = string | number | boolean | null | readonly Data[] | ReadonlyMap<string | number, Data>;
export type Schema = Readonly<Record<string, unknown>>;

/** `T` is what it reads to, and `Input` what a TypeScript program may write for it. */
export interface Form<T, Input = unknown> {
  read(node: unknown, reader: Reader): T;
  write(value: T, kinds: Catalog): Data;
  readonly schema: Schema;
  /** What a value looks like, for the reference: `a number`. */
  readonly looks?: string | undefined;
  /** Never set: it only carries its type. */
  readonly input?: Input;
}

export type Many<T> = T | readonly T[];
export type By<T> = Readonly<Record<string, T>> | ReadonlyMap<string, T>;

/** One step into a document. */
export interface Step {
  readonly parent: object;
  readonly key: string | number;
}

export interface ReaderOptions {
  /** It learns where each message came from. */
  readonly origins?: Map<object, readonly Step[]> | undefined;
  /** It hears of what can never work. */
  readonly review?: Review | undefined;
  /** The text came in a request, so no file is read for it. */
  readonly remote?: boolean | undefined;
}

export const DEEPEST_NESTING = 128;

export const isList = (node: unknown): node is readonly unknown[] => Array.isArray(node);

export function isMapping(node: unknown): node is object {
  return typeof node === 'object' && node !== null && !isList(node) && !ArrayBuffer.isView(node);
}

/** Not by instanceof, which fails across realms. */
const isMap = (node: object): node is Map<unknown, unknown> => Object.prototype.toString.call(node) === '[object Map]';

/** Of a Map or a plain object. */
export function pairsOf(mapping: object): [string, unknown][] {
  const pairs: [string, unknown][] = [];
  for (const [key, value] of isMap(mapping) ? mapping : Object.entries(mapping)) {
    if (value !== undefined) pairs.push([String(key), value]);
  }
  return pairs;
}

/** What a form wrote, with plain objects for its Maps. */
export function toPlain(data: Data): unknown {
  if (typeof data !== 'object' || data === null) return data;
  if (isList(data)) return data.map((item) => toPlain(item as Data));
  return Object.fromEntries([...(data as Map<string, Data>)].map(([key, value]) => [key, toPlain(value)]));
}

/** As JSON on one line. Equal data gives equal text. */
export const jsonOf = (data: Data): string => JSON.stringify(toPlain(data));

function describe(node: unknown): string {
  if (node === null || node === undefined) return 'empty';
  if (typeof node === 'string') return quote(node);
  if (typeof node !== 'object') return `the ${typeof node} ${String(node).slice(0, 40)}`;
  return isList(node) ? 'a list' : isMapping(node) ? 'a mapping' : 'bytes';
}

/** Walks a document. When a form throws, `trail` is left at the node at fault. */
export class Reader {
  readonly trail: Step[] = [];
  /** Whatever one reading shares, such as equal action lists. */
  readonly shared = new Map<unknown, unknown>();
  /** @internal */
  readonly origins: ReaderOptions['origins'];
  /** @internal */
  readonly review: Review | undefined;
  private readonly remote: boolean;
  private mentions: Set<string> | undefined = undefined;

  constructor(
    readonly kinds: Catalog,
    /** What relative paths are relative to. Without it they stay as they are. */
    private readonly folder?: string,
    { origins, review, remote = false }: ReaderOptions = {},
  ) {
    this.origins = origins;
    this.review = review;
    this.remote = remote;
  }

  at<T>(parent: object, key: string | number, read: () => T): T {
    if (this.trail.push({ parent, key }) > DEEPEST_NESTING) throw invalid(`nested more than ${DEEPEST_NESTING} deep`);
    const value = read();
    this.trail.pop();
    return value;
  }

  /** Reads each item of a list. Nothing is an empty list, and anything else a list of one. */
  items<T>(node: unknown, read: (item: unknown) => T): T[] {
    if (!isList(node)) return node === null || node === undefined ? [] : [read(node)];
    return Array.from(node, (item, index) => this.at(node, index, () => read(item)));
  }

  /** Reads each pair of a mapping. Nothing is an empty mapping. */
  pairs<T>(node: unknown, read: (key: string, value: unknown) => T): T[] {
    if (node === null || node === undefined) return [];
    if (!isMapping(node)) throw this.expected('a mapping', node);
    return pairsOf(node).map(([key, value]) => this.at(node, key, () => read(key, value)));
  }

  /** A scalar, as it was written. */
  text(node: unknown, what = 'text'): string {
    if (typeof node === 'number' && Math.abs(node) > Number.MAX_SAFE_INTEGER) {
      throw invalid(`${node} has lost digits: give it as a string or a bigint`);
    }
    if (!['string', 'number', 'bigint', 'boolean'].includes(typeof node)) throw this.expected(what, node);
    return String(node);
  }

  expected(what: string, node: unknown): FwdError {
    const last = this.trail.at(-1)?.key;
    const named = this.trail.findLast(({ key }) => typeof key === 'string')?.key;
    const subject = named === undefined ? 'it' : `${named === last ? '' : 'an item of '}${quote(String(named))}`;
    return invalid(`${subject} must be ${what}, but is ${describe(node)}`);
  }

  /** Says that what is being read can never work, without refusing it. */
  warn(text: string): void {
    this.review?.warn(this.trail, text);
  }

  mark<T extends object>(message: T): T {
    if (this.origins?.has(message) === false) this.origins.set(message, [...this.trail]);
    return message;
  }

  /** Notes that what is being read names an object. */
  mention(id: string): string {
    this.mentions?.add(id);
    this.review?.mentioned.add(id);
    return id;
  }

  /** Also gives the IDs that `read` mentions. */
  mentionsOf<T>(read: () => T): [value: T, ids: string[]] {
    const outer = this.mentions;
    const inner = new Set<string>();
    this.mentions = inner;
    const value = read();
    this.mentions = outer;
    return [value, Array.from(inner, (id) => this.mention(id))];
  }

  path(path: string): string {
    return this.folder === undefined || path === '' || isAbsolute(path) ? path : resolve(this.folder, path);
  }

  /** For a form that puts a file's content in the graph. `instead` is how a request gives that. */
  contentOf(path: string, limit: number, instead: string): Uint8Array {
    if (this.remote) throw invalid(`a request cannot name the file ${quote(path)}; give ${instead}`);
    return readBounded(this.path(path), limit);
  }
}
