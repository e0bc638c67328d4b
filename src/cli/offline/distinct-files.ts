import { accessSync, constants, fstatSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { invalid, quote } from '../../core/errors';
import { onFile } from '../files';
import { checkNotTerminal, isStandardInput, isStandardOutput } from '../standard-streams';

/** Equal for two paths to one file, whatever links lie between. Undefined for the likes of /dev/null. */
function identityOf(file: string | number): string | undefined {
  const options = { throwIfNoEntry: false, bigint: true } as const;
  const stats = typeof file === 'number' ? fstatSync(file, options) : statSync(file, options);
  if (stats === undefined) return join(realpathSync(dirname(`${file}`)), basename(`${file}`));
  return stats.isCharacterDevice() || stats.isSocket() ? undefined : `${stats.dev}:${stats.ino}`;
}

function checkWritable(path: string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory() || stats?.isBlockDevice()) throw invalid('it is a folder or a block device');
  accessSync(stats === undefined ? dirname(path) : path, constants.W_OK);
}

/** Refuses, before any file is touched, an output that cannot be written, would destroy an input, or mix with another. */
export function checkDistinct(inputs: readonly string[], outputs: readonly string[]): void {
  if (inputs.filter(isStandardInput).length > 1) throw invalid('only one input can be standard input');
  if (outputs.filter(isStandardOutput).length > 1) throw invalid('only one output can be standard output');
  const uses = new Map(
    inputs.map((path) => [onFile('read', path, () => identityOf(isStandardInput(path) ? 0 : path)), 'an input']),
  );
  for (const path of outputs) {
    checkNotTerminal(path);
    const identity = onFile('write', path, () => identityOf(isStandardOutput(path) ? 1 : path));
    if (identity !== undefined && uses.has(identity))
      throw invalid(`the output ${quote(path)} is also ${uses.get(identity)}`);
    if (!isStandardOutput(path)) onFile('write', path, () => checkWritable(path));
    uses.set(identity, 'the output of another port');
  }
}
