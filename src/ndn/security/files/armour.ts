// The text that keys and certificates travel in: bare base64, as ndnsec writes it, and PEM (RFC 7468), as ndnd does.
import { malformed } from '../../../tlv/errors';

/** A PEM block, or the text between two. */
export interface Section {
  /** Absent outside a block. */
  readonly label?: string;
  readonly lines: string[];
}

const BOUNDARY = /^-----(BEGIN|END) (.*)-----$/;
const HEADER = /^[\w-]+:/;

export function toBase64Lines(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString('base64')
    .replace(/.{1,64}/g, '$&\n');
}

/** Undefined unless the lines are base64. Padding may come anywhere, as where files were joined with `cat`. */
export function fromBase64Lines(lines: readonly string[]): Uint8Array | undefined {
  const digits = lines.join('').replace(/\s/g, '');
  if (!/^[A-Za-z\d+/][A-Za-z\d+/=]*$/.test(digits)) return undefined;
  return new Uint8Array(Buffer.concat(digits.split(/=+/).map((run) => Buffer.from(run, 'base64'))));
}

/** `headers` are for the reader's eyes alone. */
export function toPem(label: string, headers: Readonly<Record<string, string>>, bytes: Uint8Array): string {
  const lines = Object.entries(headers).map(([key, value]) => `${key}: ${value}\n`);
  return `-----BEGIN ${label}-----\n${lines.join('')}\n${toBase64Lines(bytes)}-----END ${label}-----\n`;
}

/** Cuts text at its PEM boundaries. Headers, comments and blank lines are left out. */
export function sectionsOf(text: string): Section[] {
  const sections: Section[] = [{ lines: [] }];
  for (const line of text.split(/[\r\n]+/).map((it) => it.trim())) {
    const current = sections[sections.length - 1];
    const [, edge, label] = BOUNDARY.exec(line) ?? [];
    if (edge) sections.push({ label: edge === 'BEGIN' ? label : undefined, lines: [] });
    else if (line !== '' && !line.startsWith('#') && !HEADER.test(line)) current.lines.push(line);
    if (edge === 'BEGIN' && current.label) throw malformed(`a PEM block "${current.label}" has no END line`);
  }
  return sections.filter(({ label, lines }) => label !== undefined || lines.length > 0);
}
