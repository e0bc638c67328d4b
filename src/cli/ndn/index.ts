import { Command } from 'commander';

const TOOLS: Readonly<Record<string, () => Promise<Command>>> = {
  ping: async () => (await import('./ping.js')).pingCommand(),
  pingserver: async () => (await import('./ping-server.js')).pingServerCommand(),
  put: async () => (await import('./put.js')).putCommand(),
  get: async () => (await import('./get.js')).getCommand(),
  key: async () => (await import('./key/index.js')).keyCommand(),
  dissect: async () => (await import('./dissect.js')).dissectCommand(),
};

/** `fwdplane ndn`: tools that work with any NDN forwarder. If `chosen` names one, only that is loaded. */
export async function ndnCommand(chosen: string): Promise<Command> {
  const command = new Command('ndn').description('NDN tools that work with any forwarder.');
  for (const load of Object.hasOwn(TOOLS, chosen) ? [TOOLS[chosen]] : Object.values(TOOLS))
    command.addCommand(await load());
  return command;
}
