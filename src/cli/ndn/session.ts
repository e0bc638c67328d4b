// What the NDN commands share: their options, input and output, and an engine that lasts until a signal.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Command, InvalidArgumentError } from 'commander';
import { Engine } from '../../ndn/app/engine/engine';
import type { Name } from '../../ndn/encoding/name';
import { warn } from '../failure';
import { onFile } from '../files';
import { examples } from '../options';

export interface SessionOptions {
  transport?: string;
  json?: boolean;
}

export const ADVERTISE = ['--advertise', 'register with origin 65, to advertise the prefix to the network'] as const;

export function sessionCommand(name: string, description: string, example: string): Command {
  return new Command(name)
    .description(description)
    .option('--transport <uri>', 'the forwarder (default: NDN_CLIENT_TRANSPORT, client.conf, the usual sockets)')
    .option('--json', 'report in JSON, one object a line')
    .addHelpText('after', examples(`ndn ${name} ${example}`));
}

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number, ${range}.`);
  };
}

/** As in ndn-cxx, NDN_NAME_ALT_URI=0 asks for canonical URIs. */
export function uriOf(name: Name): string {
  return process.env.NDN_NAME_ALT_URI?.startsWith('0') ? name.toCanonicalString() : name.toString();
}

export function report(
  { json }: SessionOptions,
  record: object,
  text: string,
  to: NodeJS.WriteStream = process.stdout,
): void {
  to.write(`${json ? JSON.stringify(record) : text}\n`);
}

/** A file, or standard input for `-`. */
export async function readInput(file: string, signal?: AbortSignal): Promise<Buffer> {
  if (file !== '-') return onFile('read', file, () => readFileSync(file));
  return buffer(signal ? addAbortSignal(signal, process.stdin) : process.stdin);
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** Runs `work` on a connected engine. SIGINT and SIGTERM abort its signal. */
export async function withEngine(
  { transport }: SessionOptions,
  work: (engine: Engine, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const engine = await Engine.connect({ transport, onError: (error) => warn(error.message) });
  const interrupt = new AbortController();
  const stop = (): void => interrupt.abort();
  process.once('SIGINT', stop).once('SIGTERM', stop);
  try {
    await work(engine, interrupt.signal);
  } finally {
    process.off('SIGINT', stop).off('SIGTERM', stop);
    engine.close();
  }
}
