import { Command } from 'commander';

// `require`, since the first `import()` starts Node's loader of ES modules, which a short command notices.
const TOOLS: Readonly<Record<string, () => Command>> = {
  ping: () => (require('./ping') as typeof import('./ping')).pingCommand(),
  pingserver: () => (require('./ping-server') as typeof import('./ping-server')).pingServerCommand(),
  put: () => (require('./put') as typeof import('./put')).putCommand(),
  get: () => (require('./get') as typeof import('./get')).getCommand(),
  key: () => (require('./key') as typeof import('./key')).keyCommand(),
  dissect: () => (require('./dissect') as typeof import('./dissect')).dissectCommand(),
};

/** `fwdplane ndn`: tools that work with any NDN forwarder. If `chosen` names one, only that is loaded. */
export function ndnCommand(chosen: string): Command {
  const command = new Command('ndn').description('NDN tools that work with any forwarder.');
  for (const load of Object.hasOwn(TOOLS, chosen) ? [TOOLS[chosen]] : Object.values(TOOLS)) command.addCommand(load());
  return command;
}
