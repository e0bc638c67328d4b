import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { toDot } from '../../views/dot';
import { edgesOf } from '../../views/edges';
import { jsonText } from '../../views/json';
import { type ObjectGroup, takeSnapshot } from '../../views/snapshot';
import { deliver } from '../files';
import { examples, outputOption } from '../options';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

interface Options extends ServerOptions {
  readonly format?: string;
  readonly output?: string;
}

async function draw(objects: readonly ObjectGroup[], options: Options): Promise<string> {
  const format =
    options.format ??
    extname(options.output ?? '')
      .slice(1)
      .toLowerCase();
  if (format === 'json') {
    const nodes = objects.map(({ id, nid, kind, removed, faces }) => ({ id, nid, kind, removed, faces: faces.length }));
    return `${jsonText({ nodes, edges: edgesOf(objects) }, 2)}\n`;
  }
  const dot = toDot(options.context, objects);
  if (format !== 'svg') return dot;
  const { instance } = await import('@viz-js/viz');
  return (await instance()).renderString(dot, { format });
}

async function graph(options: Options): Promise<void> {
  const { objects } = await withServer(options, (backend) => takeSnapshot(backend, options.context));
  deliver(await draw(objects, options), options.output);
}

export function graphCommand(): Command {
  const shortFor = (format: string): Option =>
    new Option(`--${format}`, `short for --format ${format}`).implies({ format });
  return serverCommand('graph')
    .description('Draw the objects of a context. An arrow is a reference; a listener stands for its faces.')
    .addOption(
      new Option('--format <FORMAT>', "by default the output's extension, or dot").choices(['dot', 'svg', 'json']),
    )
    .addOption(shortFor('svg'))
    .addOption(shortFor('json'))
    .addOption(outputOption())
    .addHelpText('after', examples('graph -o graph.svg', 'graph | dot -Tpng > graph.png'))
    .action(graph);
}
