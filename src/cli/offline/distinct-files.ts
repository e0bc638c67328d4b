import { realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { invalid, quote } from '../../core/errors';
import { onFile } from '../files';

/** Equal for two paths to one file, whatever links lie between. Undefined for the likes of /dev/null. */
function identityOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false, bigint: true });
  if (stats === undefined) return join(realpathSync(dirname(path)), basename(path));
  return stats.isCharacterDevice() ? undefined : `${stats.dev}:${stats.ino}`;
}

/** Refuses an output that would destroy an input, or mix with another output. */
export function checkDistinct(inputs: readonly string[], outputs: readonly string[]): void {
  const uses = new Map(inputs.map((path) => [onFile('read', path, () => identityOf(path)), 'an input']));
  for (const path of outputs) {
    const identity = onFile('write', path, () => identityOf(path));
    if (identity !== undefined && uses.has(identity))
      throw invalid(`the output ${quote(path)} is also ${uses.get(identity)}`);
    uses.set(identity, 'the output of another port');
  }
}
