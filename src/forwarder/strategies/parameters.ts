import { invalid, quote } from '../../core/errors';
import type { Component } from '../../tlv/component';
import type { StrategyParameters } from './strategy';

export function parseParameters(components: readonly Component[]): StrategyParameters {
  const values = new Map<string, string>();
  for (const { text } of components) {
    const match = /^([^~]+)~(.+)$/s.exec(text);
    if (match === null) throw invalid(`parameter ${quote(text)} is not of the form KEY~VALUE`);
    values.set(match[1], match[2]);
  }
  return {
    values,
    number(key: string, fallback: number, least = 0): number {
      const text = values.get(key);
      const value = text === undefined ? fallback : /^\d*\.?\d+$/.test(text) ? Number(text) : Number.NaN;
      if (Number.isFinite(value) && value >= least) return value;
      throw invalid(`${key} is ${quote(text ?? String(fallback))}, but must be a number of at least ${least}`);
    },
  };
}

export function refuseParameters({ values }: StrategyParameters): void {
  if (values.size > 0) throw invalid('it takes no parameters');
}
