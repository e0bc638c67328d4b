import { printable } from '../text/printable';

export type Cell = string | number | bigint;

/** One long cell does not push its whole column to the right. */
const WIDEST_COLUMN = 60;

/** Aligns rows in columns. A column that has numbers is aligned to the right. */
export function columns(rows: readonly (readonly Cell[])[]): string[] {
  const texts = rows.map((row) => row.map((cell) => printable(String(cell))));
  const layout = (rows[0] ?? []).map((_, at) => ({
    width: texts.reduce((widest, row) => Math.max(widest, Math.min(row[at].length, WIDEST_COLUMN)), 0),
    numeric: rows.some((row) => typeof row[at] !== 'string'),
  }));
  const pad = (text: string, at: number): string => text[layout[at].numeric ? 'padStart' : 'padEnd'](layout[at].width);
  return texts.map((row) => row.map(pad).join('  ').trimEnd());
}
