// What the readers of other tools' files share.
import { emitWarning } from 'node:process';
import { invalid, located } from '../../core/errors';
import { decodeText, LineError } from '../../graph/file/read';
import { printable } from '../../text/printable';

export interface ReadOptions {
  /** Hears of each section or setting that has no effect here. By default each is a warning of the process. */
  readonly onSkip?: (what: string) => void;
}

export const warnOfSkip = (what: string): void => emitWarning(printable(what), 'FwdplaneSkipped');

/** Names the line of a refusal that knows it. */
export function withLine<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LineError ? located(`line ${error.line}`, error) : error;
  }
}

/** However an editor saved it. */
export function textOf(source: string | Uint8Array): string {
  const text = typeof source === 'string' ? source : withLine(() => decodeText(source));
  if (text.includes('\0'))
    throw invalid('the text seems to be UTF-16 that was read as UTF-8: pass the bytes of the file');
  return text.replace(/^\ufeff+/, '').replace(/\r+\n?/g, '\n');
}
