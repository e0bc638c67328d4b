// From bytes to text, however an editor saved it.
import { isUtf8 } from 'node:buffer';
import { FwdError, invalid } from '../../core/errors';

/** A refusal that knows its line. */
export class LineError extends FwdError {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super('INVALID_ARGUMENT', message);
  }
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

/** By the byte-order mark, or else by where the zeros are: a graph file begins with an ASCII character. */
function encodingOf(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32' {
  const head = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|..000000|000000..)/.test(head)) return 'utf-32';
  if (/^(fffe|..00)/.test(head)) return 'utf-16le';
  return /^(feff|00..)/.test(head) ? 'utf-16be' : 'utf-8';
}

export function decodeText(content: Uint8Array): string {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-32') throw invalid('it is UTF-32 or no text at all; save it as UTF-8');
  if (encoding !== 'utf-8') {
    if (bytes.length % 2 !== 0) throw invalid('it begins as UTF-16, but ends in half a character');
    return (encoding === 'utf-16be' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  }
  const text = bytes.toString('utf8');
  if (isUtf8(bytes)) return text;
  // Which code page it is in cannot be known, but in a comment that does not matter.
  const lines = text.split('\n');
  const index = lines.findIndex((line) => line.replace(/(^|\s)#[^"']*$|^\s*#.*/s, '').includes('\ufffd'));
  if (index >= 0) throw new LineError(index + 1, 'this is not UTF-8 or UTF-16 text; save the file as UTF-8');
  return text;
}
