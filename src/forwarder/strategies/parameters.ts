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
    number: (key, fallback, least = 0): number => numberIn(key, values.get(key) ?? fallback, least),
  };
}

export function numberIn(key: string, given: string | number, least: number): number {
  const value = typeof given === 'number' || /^\d*\.?\d+$/.test(given) ? Number(given) : Number.NaN;
  if (Number.isFinite(value) && value >= least) return value;
  throw invalid(`${key} is ${quote(String(given))}, but must be a number of at least ${least}`);
}
