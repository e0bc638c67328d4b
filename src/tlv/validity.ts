import { invalidArgument, malformed } from './errors';
import type { ValueOf } from './model';
import type { ValidityPeriod } from './packet-models';

/** A span of time in milliseconds since the Unix epoch, both ends included. The wire holds whole seconds. */
export interface Validity {
  readonly notBefore: number;
  readonly notAfter: number;
}

const TIMESTAMP = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)$/;
const LATEST_TIME = Date.UTC(9999, 11, 31, 23, 59, 59);

function formatTime(time: number): string {
  if (!(time >= 0)) throw invalidArgument(`${time} is not a time since 1970`);
  return new Date(Math.min(time, LATEST_TIME)).toISOString().replace(/[-:]|\..*/g, '');
}

function parseTime(text: string): number {
  const time = TIMESTAMP.test(text) ? Date.parse(text.replace(TIMESTAMP, '$1-$2-$3T$4:$5:$6Z')) : Number.NaN;
  if (Number.isNaN(time)) throw malformed(`ValidityPeriod: ${JSON.stringify(text)} is not YYYYMMDDThhmmss`);
  return time;
}

export function formatValidity({ notBefore, notAfter }: Validity): ValueOf<typeof ValidityPeriod> {
  return { notBefore: formatTime(notBefore), notAfter: formatTime(notAfter) };
}

export function parseValidity({ notBefore, notAfter }: ValueOf<typeof ValidityPeriod>): Validity {
  return { notBefore: parseTime(notBefore), notAfter: parseTime(notAfter) };
}

export function isWithin({ notBefore, notAfter }: Validity, time: number): boolean {
  return notBefore <= time && time < notAfter + 1000;
}
