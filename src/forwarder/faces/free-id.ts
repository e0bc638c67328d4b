import type { Context } from '../../core/context';

/** Leaves room for a suffix within the longest ID. */
const LONGEST_STEM = 900;

/** An object ID for a face that nobody named: `stem` and `suffix`, with a number after them if that is taken. */
export function freeId(context: Context, stem: string, suffix = ''): string {
  const wanted = stem.slice(0, LONGEST_STEM) + suffix;
  let id = wanted;
  for (let attempt = 2; context.objects.findById(id) !== undefined; attempt++) id = `${wanted}~${attempt}`;
  return id;
}
