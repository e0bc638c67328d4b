import { located, quote } from '../../core/errors';
import { type Data, type Form, isList, Reader, type Step } from './form';

const MOST_STEPS_SHOWN = 12;

function stepText({ key }: Step): string {
  if (typeof key === 'number') return `[${key}]`;
  return /^[a-z_]\w{0,40}$/i.test(key) ? `.${key}` : `[${quote(key)}]`;
}

/** Reads what a program wrote. There is no line, so an error gives the way there: `objects.acl.entries["/a"][0]`. */
export function readPlain<T>(form: Pick<Form<T>, 'read'>, node: unknown, folder?: string): T {
  const reader = new Reader(folder);
  try {
    return form.read(node, reader);
  } catch (error) {
    const way = reader.trail.slice(0, MOST_STEPS_SHOWN).map(stepText).join('').replace(/^\./, '');
    throw way === '' ? error : located(way, error);
  }
}

/** What a form wrote, with plain objects for its Maps. */
export function toPlain(data: Data): unknown {
  if (typeof data !== 'object' || data === null) return data;
  if (isList(data)) return data.map((item) => toPlain(item as Data));
  return Object.fromEntries([...(data as Map<string, Data>)].map(([key, value]) => [key, toPlain(value)]));
}
