import { invalid } from '../../core/errors';

/** A message field that a request cannot do without. */
export function required<T>(value: T | undefined, field: string): T {
  if (value === undefined) throw invalid(`\`${field}\` is missing`);
  return value;
}
