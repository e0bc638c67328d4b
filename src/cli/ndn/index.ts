import { Command } from 'commander';
import { dissectCommand } from './dissect';
import { getCommand } from './get';
import { pingCommand } from './ping';
import { pingServerCommand } from './ping-server';
import { putCommand } from './put';

/** `fwdplane ndn`: tools that work with any NDN forwarder. */
export function ndnCommand(): Command {
  const command = new Command('ndn').description('NDN tools that work with any forwarder.');
  for (const make of [pingCommand, pingServerCommand, putCommand, getCommand, dissectCommand])
    command.addCommand(make());
  return command;
}
