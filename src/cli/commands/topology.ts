import { basename } from 'node:path';
import { Command } from 'commander';
import { dump } from 'js-yaml';
import { within } from '../../core/errors';
import { readBounded } from '../../core/read-bounded';
import { LARGEST_GRAPH_FILE } from '../../graph/load';
import { nodesOf } from '../../testing/assemble';
import { containerlab } from '../../testing/files/containerlab';
import { miniNdn } from '../../testing/files/mini-ndn';
import { mappingOf, readYaml } from '../../testing/files/yaml-data';
import { kubernetesObjects, memberLabelOf, secretOf, serverPattern } from '../../testing/kubernetes';
import type { Layout } from '../../testing/layout';
import { serverLabel } from '../../testing/runtime/server-label';
import { warn } from '../failure';
import { deliver } from '../files';
import { examples, outputOption } from '../options';

interface ManifestFlags {
  readonly image: string;
  readonly name?: string;
  readonly namespace: string;
  readonly json?: boolean;
  readonly output?: string;
}

function readLayout(file: string): Layout {
  const bytes = readBounded(file, LARGEST_GRAPH_FILE);
  if (/\.conf$/i.test(file)) return within(file, () => miniNdn(bytes, { onSkip: warn }));
  const data = within(file, () => mappingOf(readYaml(bytes), 'the file'));
  return 'topology' in data ? containerlab(file, { onSkip: warn }) : data;
}

function manifests(file: string, { image, name, namespace, json, output }: ManifestFlags): void {
  const lab = { image, namespace, name: name ?? serverLabel(basename(file).split('.')[0]) };
  const layout = readLayout(file);
  const nodes = [...within(file, () => nodesOf(layout))].filter(([, { server }]) => server === undefined);
  const items = kubernetesObjects(
    nodes.map(([node]) => node),
    lab,
  );
  const head = [
    `# The pods need the secret ${secretOf(lab)}, with ca.crt, tls.crt and tls.key. Run the test in a pod with the label`,
    `# ${memberLabelOf(lab)}, and with FWDPLANE_TOPOLOGY=real FWDPLANE_SERVERS=${serverPattern(lab)}\n`,
  ].join('\n');
  const documents = [head, ...items.map((item) => dump(item, { noRefs: true }))];
  deliver(
    json ? `${JSON.stringify({ apiVersion: 'v1', kind: 'List', items }, undefined, 2)}\n` : documents.join('---\n'),
    output,
  );
}

export function topologyCommand(): Command {
  const command = new Command('topology').description('Tools for topology tests.');
  command
    .command('manifests')
    .description('Write Kubernetes objects that run a server for each node of a layout, for a test to attach to.')
    .argument('<LAYOUT>', 'a layout as JSON or YAML, a containerlab file, or a Mini-NDN .conf file')
    .requiredOption('--image <IMAGE>', 'an image that was built from the Containerfile')
    .option('--name <NAME>', "of the lab; by default the file's")
    .option('--namespace <NAMESPACE>', 'of the objects', 'default')
    .option('--json', 'write JSON, not YAML')
    .addOption(outputOption())
    .addHelpText(
      'after',
      examples('topology manifests campus.clab.yml --image registry.example/fwdplane:1 -o lab.yaml'),
    )
    .action(manifests);
  return command;
}
