// What the NDN commands share: their options, input and output, and an engine that lasts until a signal.
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { Command } from 'commander';
import { Engine } from '../../ndn/engine/engine';
import type { Name } from '../../tlv/name';
import { warn } from '../failure';
import { readFile } from '../files';
import { examples } from '../options';

export interface ToolOptions {
  transport?: string;
  json?: boolean;
}

export const ADVERTISE = ['--advertise', 'register with origin 65, to advertise the prefix to the network'] as const;

export function toolCommand(name: string, description: string, example: string): Command {
  return new Command(name)
    .description(description)
    .option('--transport <uri>', 'the forwarder (default: NDN_CLIENT_TRANSPORT, client.conf, the usual sockets)')
    .option('--json', 'report in JSON, one object a line')
    .addHelpText('after', examples(`ndn ${name} ${example}`));
}

/** As in ndn-cxx, NDN_NAME_ALT_URI=0 asks for canonical URIs. */
export function uriOf(name: Name): string {
  return process.env.NDN_NAME_ALT_URI?.startsWith('0') ? name.toCanonicalString() : name.toString();
}

export function report(
  { json }: ToolOptions,
  record: object,
  text: string,
  to: NodeJS.WriteStream = process.stdout,
): void {
  to.write(`${json ? JSON.stringify(record) : text}\n`);
}

/** A file, or standard input for `-`. */
export async function readInput(file: string): Promise<Buffer> {
  return file === '-' ? buffer(process.stdin) : readFile(file);
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** Runs `work` on a connected engine. SIGINT and SIGTERM abort its signal. */
export async function withEngine(
  { transport }: ToolOptions,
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
