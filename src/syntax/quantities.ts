// Times, sizes and rates, which take units.
import { invalid, quote } from '../core/errors';
import { SCALAR } from './basics';
import type { Form } from './form';

const BYTES = { B: 1, kB: 1e3, KiB: 2 ** 10, MB: 1e6, MiB: 2 ** 20, GB: 1e9, GiB: 2 ** 30 };
/** Not `0xff` or `1e6`. */
const HAS_UNIT = /^(?!0x)[\d.]+ ?[a-z/]+$/i;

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
      const [, amount, unit = bare] = /^(\d{1,16}(?:\.\d{1,9})?) ?([a-z/]+)?$/i.exec(written) ?? [];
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
export const size = quantity('a size', BYTES, 'B');

/** `form`, which also takes its number with one of `units`. It is written back as a plain number. */
function withUnits(looks: string, units: Readonly<Record<string, number>>) {
  const scaled = quantity(looks, units);
  return <T, I>(form: Form<T, I>): Form<T, I | string> => ({
    ...form,
    looks,
    read: (node, reader) =>
      form.read(typeof node === 'string' && HAS_UNIT.test(node.trim()) ? scaled.read(node, reader) : node, reader),
  });
}

const BITS = { '': 1 / 8, k: 1e3 / 8, M: 1e6 / 8, G: 1e9 / 8 };
const spelled = (units: Readonly<Record<string, number>>, ...endings: string[]): Record<string, number> =>
  Object.fromEntries(endings.flatMap((end) => Object.entries(units).map(([unit, scale]) => [unit + end, scale])));

/** `9000`, `64KiB` */
export const inBytes = withUnits('a size', BYTES);
/** `1250000`, `10Mbit/s`, `10Mbps`, `1.25MB/s` */
export const inBytesPerSecond = withUnits('a rate', {
  ...spelled(BITS, 'bit/s', 'bit', 'bps'),
  ...spelled(BYTES, '/s', ''),
});
/** `64000`, `64k` */
export const inThousands = withUnits('a count', { k: 1e3, M: 1e6 });
