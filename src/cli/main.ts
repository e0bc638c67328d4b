#!/usr/bin/env node
// The `fwdplane` command. Only the module of the chosen command is loaded, so that it starts quickly.
import { Command } from 'commander';
import { reportFailure } from './failure';

interface Entry {
  readonly summary: string;
  load(): Promise<Command>;
}

const COMMANDS: Readonly<Record<string, Entry>> = {
  serve: {
    summary: 'run the forwarder',
    load: async () => (await import('./serve.js')).serveCommand(),
  },
  ndn: {
    summary: 'NDN tools: ping, pingserver, put, get, dissect',
    load: async () => (await import('./ndn/index.js')).ndnCommand(),
  },
};

async function main(args: string[]): Promise<void> {
  const { description, version } = require('../../package.json') as { description: string; version: string };
  const program = new Command('fwdplane')
    .description(description)
    .version(version)
    .enablePositionalOptions()
    .addHelpText('after', '\nEach command has its own --help, with examples.');
  const chosen = args[0] === 'help' ? args[1] : args[0];
  for (const [name, { summary, load }] of Object.entries(COMMANDS)) {
    program.addCommand((name === chosen ? await load() : new Command(name)).summary(summary));
  }
  await program.parseAsync(args, { from: 'user' });
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A server outlives whoever read its ready line. For the rest, `| head` has had all that it wanted.
  if (process.argv[2] === 'serve') return;
  if (error.code !== 'EPIPE') reportFailure(error);
  process.exit();
});

main(process.argv.slice(2)).catch(reportFailure);
