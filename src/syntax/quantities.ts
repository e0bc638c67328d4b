// Times and sizes, which take units.
import { invalid, quote } from '../core/errors';
import { SCALAR } from './basics';
import type { Form } from './form';

/** `units` are in rising order. A bare number is in the unit `bare`, if there is one. */
function quantity(
  looks: string,
  units: Readonly<Record<string, number>>,
  bare?: string,
): Form<number, number | string> {
  const scales = new Map(Object.entries(units));
  return {
    looks,
    read(node, reader) {
      const written = reader.text(node, looks).trim();
      const [, amount, unit = bare] = /^(\d{1,16}(?:\.\d{1,9})?) ?([a-z]+)?$/i.exec(written) ?? [];
      const exact = Number(amount) * (scales.get(unit ?? '') ?? (Number(amount) === 0 && !unit ? 0 : Number.NaN));
      const value = Math.round(exact);
      if (Number.isSafeInteger(value) && Math.abs(value - exact) < 1e-3) return value;
      throw invalid(`${quote(written)} is not ${looks}: give a whole amount of ${[...scales.keys()].join(', ')}`);
    },
    write(value) {
      const [unit, scale] =
        [...scales].findLast(([, scale]) => value >= scale && value % scale === 0) ?? [...scales][0];
      return unit === bare ? value : `${value / scale}${unit}`;
    },
    schema: SCALAR,
  };
}

/** `250ms`, `30s`, `5m`. It reads to milliseconds. */
export const duration = quantity('a duration', { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5 });

/** `1500`, `64KiB`, `2MB`. It reads to bytes. */
export const size = quantity(
  'a size',
  { B: 1, kB: 1e3, KiB: 2 ** 10, MB: 1e6, MiB: 2 ** 20, GB: 1e9, GiB: 2 ** 30 },
  'B',
);
