import { located, quote } from '../core/errors';
import type { Form, Reader } from './form';
import type { Warning } from './review';

const MOST_STEPS_SHOWN = 12;

function stepText(key: string | number): string {
  if (typeof key === 'number') return `[${key}]`;
  return /^[a-z_]\w{0,40}$/i.test(key) ? `.${key}` : `[${quote(key)}]`;
}

const wayText = (way: Warning['way']): string =>
  way.slice(0, MOST_STEPS_SHOWN).map(stepText).join('').replace(/^\./, '');

/** Reads what has no lines, so an error gives the way there: `objects.acl.entries["/a"][0]`. */
export function placed<T>(form: Pick<Form<T>, 'read'>, node: unknown, reader: Reader): T {
  try {
    return form.read(node, reader);
  } catch (error) {
    const way = wayText(reader.trail.map(({ key }) => key));
    throw way === '' ? error : located(way, error);
  }
}

/** The same for a warning. */
export const placedWarning = ({ way, text }: Warning): string => (way.length === 0 ? text : `${wayText(way)}: ${text}`);
