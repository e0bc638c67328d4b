import { NdnError } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import { NackReason } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';

/** How an Interest ended. */
export type ExpressResult =
  | { readonly kind: 'data'; readonly data: Data; readonly congestionMark: number }
  | { readonly kind: 'nack'; readonly reason: NackReason }
  | { readonly kind: 'timeout' }
  | { readonly kind: 'cancelled' };

export const TIMED_OUT = { kind: 'timeout' } as const;
export const CANCELLED = { kind: 'cancelled' } as const;

export function describeNack(reason: NackReason): string {
  return NackReason[reason] ?? String(reason);
}

/** The network sent an Interest back. */
export class NackError extends NdnError {
  constructor(
    name: Name,
    readonly reason: NackReason,
  ) {
    super('NACK', `${name}: Nack (${describeNack(reason)})`);
  }
}

/** The forwarder answered a command with a status other than 200. */
export class CommandError extends NdnError {
  constructor(
    command: string,
    readonly status: number,
    readonly statusText: string,
  ) {
    super('REFUSED', `${command}: the forwarder answered ${status} ${statusText}`);
  }
}

export function failureOf(name: Name, result: Exclude<ExpressResult, { kind: 'data' }>): NdnError {
  if (result.kind === 'nack') return new NackError(name, result.reason);
  if (result.kind === 'timeout') return new NdnError('TIMEOUT', `${name}: no answer in time`);
  return new NdnError('CANCELLED', `${name}: cancelled`);
}
