import { invalid } from '../../core/errors';
import { compose, wholeOf } from '../../graph/file/compose';
import { type Data, toPlain } from '../../syntax/form';
import { textOf, withLine } from './reading';

export type Mapping = Readonly<Record<string, unknown>>;

export const readYaml = (source: Uint8Array): unknown =>
  toPlain(withLine(() => compose(wholeOf(textOf(source)))) as Data);

/** A key with nothing after it is an empty mapping. */
export function mappingOf(value: unknown, what: string): Mapping {
  if (value == null || value === '') return {};
  if (typeof value !== 'object' || Array.isArray(value)) throw invalid(`${what} must be a mapping`);
  return value as Mapping;
}

export function listOf(value: unknown, what: string): readonly unknown[] {
  if (value == null || value === '') return [];
  if (!Array.isArray(value)) throw invalid(`${what} must be a list`);
  return value;
}
