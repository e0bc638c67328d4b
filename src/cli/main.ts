#!/usr/bin/env node
// The `fwdplane` command. Only the module of the chosen command is loaded, so that it starts quickly.
import { Command } from 'commander';
import { reportFailure } from './failure';

interface Entry {
  readonly summary: string;
  /** `next` is the argument after the command's name. */
  load(next: string): Promise<Command>;
}

const COMMANDS: Readonly<Record<string, Entry>> = {
  serve: {
    summary: 'run the forwarder',
    load: async () => (await import('./serve.js')).serveCommand(),
  },
  run: {
    summary: 'push capture files through a graph, with no server',
    load: async () => (await import('./commands/run.js')).runCommand(),
  },
  check: {
    summary: 'check graph files, with no server',
    load: async () => (await import('./commands/check.js')).checkCommand(),
  },
  apply: {
    summary: 'make a context match a graph file',
    load: async () => (await import('./commands/apply.js')).applyCommand(),
  },
  export: {
    summary: 'write a context as a graph file',
    load: async () => (await import('./commands/export.js')).exportCommand(),
  },
  convert: {
    summary: 'turn the configuration of NFD or ndnd into a graph file',
    load: async () => (await import('./commands/convert.js')).convertCommand(),
  },
  contexts: {
    summary: 'list the contexts, or delete one',
    load: async () => (await import('./commands/small-jobs.js')).contextsCommand(),
  },
  objects: {
    summary: 'list objects, and who holds them',
    load: async () => (await import('./commands/objects.js')).objectsCommand(),
  },
  delete: {
    summary: 'delete objects',
    load: async () => (await import('./commands/small-jobs.js')).deleteCommand(),
  },
  port: {
    summary: 'set a port up or down',
    load: async () => (await import('./commands/small-jobs.js')).portCommand(),
  },
  entries: {
    summary: 'list the entries of a table',
    load: async () => (await import('./commands/entries.js')).entriesCommand(),
  },
  add: {
    summary: 'add entries to a table',
    load: async () => (await import('./commands/change-entries.js')).addCommand(),
  },
  remove: {
    summary: 'remove entries from a table',
    load: async () => (await import('./commands/change-entries.js')).removeCommand(),
  },
  lookup: {
    summary: 'show the entry that a key matches',
    load: async () => (await import('./commands/lookup.js')).lookupCommand(),
  },
  counters: {
    summary: 'show counters, rates and drops',
    load: async () => (await import('./commands/counters.js')).countersCommand(),
  },
  trace: {
    summary: 'show what happens to a packet, step by step',
    load: async () => (await import('./commands/trace.js')).traceCommand(),
  },
  inject: {
    summary: 'give a packet to a port',
    load: async () => (await import('./commands/small-jobs.js')).injectCommand(),
  },
  capture: {
    summary: 'show the packets of a port, or copy them as pcapng',
    load: async () => (await import('./commands/capture.js')).captureCommand(),
  },
  graph: {
    summary: 'draw the object graph as DOT or SVG',
    load: async () => (await import('./commands/graph.js')).graphCommand(),
  },
  topology: {
    summary: 'write the servers of a topology test as Kubernetes objects',
    load: async () => (await import('./commands/topology.js')).topologyCommand(),
  },
  ndn: {
    summary: 'NDN tools: ping, pingserver, put, get, key, dissect',
    load: async (next) => (require('./ndn') as typeof import('./ndn')).ndnCommand(next),
  },
  completion: {
    summary: 'print the completion script of a shell',
    load: async () => (await import('./commands/completion.js')).completionCommand(programFor),
  },
};

async function programFor(args: string[]): Promise<Command> {
  const { description, version } = require('../../package.json') as { description: string; version: string };
  const program = new Command('fwdplane')
    .description(description)
    .version(version)
    .enablePositionalOptions()
    .addHelpText('after', '\nEach command has its own --help, with examples.');
  const chosen = args[0] === 'help' ? args[1] : args[0];
  for (const [name, { summary, load }] of Object.entries(COMMANDS)) {
    program.addCommand((name === chosen ? await load(args[1]) : new Command(name)).summary(summary));
  }
  return program;
}

async function main(args: string[]): Promise<void> {
  await (await programFor(args)).parseAsync(args, { from: 'user' });
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A server outlives whoever read its ready line. For the rest, `| head` has had all that it wanted.
  if (process.argv[2] === 'serve') return;
  if (error.code !== 'EPIPE') reportFailure(error);
  process.exit();
});

main(process.argv.slice(2)).catch(reportFailure);
