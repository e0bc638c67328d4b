// The code that an operator names on the command line. Nothing else can load any.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { invalid, messageOf, within } from '../core/errors';
import type { StrategyDefinition } from '../forwarder/strategies/strategy';
import { type Plugin, pluginIn } from '../provision/kinds';

async function defaultExportOf(file: string): Promise<unknown> {
  const module = await import(pathToFileURL(resolve(file)).href).catch((error) => {
    throw invalid(`${file} cannot be loaded: ${messageOf(error)}`);
  });
  // TypeScript's CommonJS output puts it one level down.
  return module.default?.default ?? module.default;
}

export async function loadStrategy(file: string): Promise<StrategyDefinition> {
  const strategy = (await defaultExportOf(file)) as StrategyDefinition | undefined;
  if (typeof strategy?.name !== 'string') throw invalid(`${file} has no strategy as its default export`);
  return strategy;
}

export async function loadPlugins(files: readonly string[] = []): Promise<Plugin[]> {
  const exported = await Promise.all(files.map(defaultExportOf));
  return exported.map((value, at) => within(`the default export of ${files[at]}`, () => pluginIn(value)));
}
