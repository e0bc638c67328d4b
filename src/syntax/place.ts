import { located, quote } from '../core/errors';
import type { Form, Reader, Step } from './form';

const MOST_STEPS_SHOWN = 12;

function stepText({ key }: Step): string {
  if (typeof key === 'number') return `[${key}]`;
  return /^[a-z_]\w{0,40}$/i.test(key) ? `.${key}` : `[${quote(key)}]`;
}

/** Reads what has no lines, so an error gives the way there: `objects.acl.entries["/a"][0]`. */
export function placed<T>(form: Pick<Form<T>, 'read'>, node: unknown, reader: Reader): T {
  try {
    return form.read(node, reader);
  } catch (error) {
    const way = reader.trail.slice(0, MOST_STEPS_SHOWN).map(stepText).join('').replace(/^\./, '');
    throw way === '' ? error : located(way, error);
  }
}
