import type { Catalog } from '../../core/catalog';
import { BUILT_IN } from '../../provision/kinds';
import { type Form, Reader } from '../../syntax/form';
import { placed } from '../../syntax/place';

/** Reads what a program wrote. */
export function readPlain<T>(
  form: Pick<Form<T>, 'read'>,
  node: unknown,
  kinds: Catalog = BUILT_IN,
  folder?: string,
): T {
  return placed(form, node, new Reader(kinds, folder));
}
