// The commands that are one call of the client each.
import { Argument, type Command, Option } from 'commander';
import { Client } from '../../client/client';
import type { WayIn } from '../../graph/syntax/types';
import { examples, wholeNumber } from '../options';
import { print, printJson } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

function withClient<T>(options: ServerOptions, work: (client: Client) => Promise<T>): Promise<T> {
  return withServer(options, (backend) => work(new Client(backend, options.context)));
}

export function deleteCommand(): Command {
  return serverCommand('delete')
    .description('Delete objects, all or none. One that is still held keeps working until its last holder lets go.')
    .argument('<OBJECT...>', 'their IDs')
    .addHelpText('after', examples('delete eth2 acl'))
    .action((ids: string[], options: ServerOptions) => withClient(options, (client) => client.delete(...ids)));
}

export function contextsCommand(): Command {
  return serverCommand('contexts')
    .description('List the contexts, or delete one with all that it holds.')
    .option('--delete <CONTEXT>', 'delete this context')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('contexts', 'contexts --delete lab'))
    .action((options: ServerOptions & { delete?: string }) =>
      withClient(options, async (client) => {
        if (options.delete !== undefined) return client.context(options.delete).deleteContext();
        const contexts = await client.contexts();
        return options.json ? printJson({ contexts }) : print(contexts);
      }),
    );
}

export function portCommand(): Command {
  return serverCommand('port')
    .description('Set a port up or down, and show its state. While it is down, nothing enters or leaves by it.')
    .argument('<PORT>', 'the ID of the port')
    .addArgument(new Argument('[STATE]', 'without it, nothing changes').choices(['up', 'down']))
    .option('--json', 'print JSON')
    .addHelpText('after', examples('port eth0', 'port eth0 down'))
    .action((port: string, state: 'up' | 'down' | undefined, options: ServerOptions) =>
      withClient(options, async (client) => {
        if (state !== undefined) await client.transact((changes) => changes.setPortState(port, state));
        const status = await client.portState(port);
        if (options.json) return printJson(status);
        print([`${port} is ${status.up ? 'up' : status.enabled ? 'down: it has no link' : 'set down'}`]);
      }),
    );
}

export function injectCommand(): Command {
  return serverCommand('inject')
    .description('Give a packet to a port. Unlike `trace`, it is really forwarded and counted.')
    .argument('<PORT>', 'the ID of the port')
    .argument('<PACKET...>', 'an NDN name, fields or hex, as `trace` takes them')
    .addOption(
      new Option('--as <WAY>', 'as if it came from the wire; through the output actions; or straight out')
        .choices(['input', 'output', 'write'])
        .default('input'),
    )
    .option('-c, --count <N>', 'send it N times', wholeNumber(1), 1)
    .addHelpText('after', examples('inject eth0 ip.dst=10.0.0.1 udp dst=53', 'inject eth0 arp --as write'))
    .action((port: string, packet: string[], options: ServerOptions & { as: WayIn; count: number }) =>
      withClient(options, async (client) => {
        for (let sent = 0; sent < options.count; sent++) await client.inject(port, packet.join(' '), options);
      }),
    );
}
