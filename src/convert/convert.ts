// The configuration of another forwarder in, the text of a graph out.
import { dirname, resolve } from 'node:path';
import { invalid } from '../core/errors';
import type { ProcessSettings } from './draft';
import { LARGEST_CONFIGURATION, parseInfo } from './info-format';
import { convertNdnd } from './ndnd';
import { convertNfd } from './nfd';
import { Section } from './section';
import { parseYaml } from './yaml-format';

export interface Conversion {
  /** A graph file, with comments. Its paths are absolute, so it can be kept anywhere. */
  readonly text: string;
  /** One for each setting that has no effect, or not the one that it had. */
  readonly warnings: readonly string[];
  readonly process: ProcessSettings;
  /** The same, as flags of `serve`. */
  readonly flags: readonly string[];
}

const FORMATS = [
  {
    program: 'NFD',
    sign: /^[ \t]*(;|#include "|(general|log|forwarder|tables|face_system|authorizations|rib)[ \t]*($|[{;]))/m,
    parse: parseInfo,
    convert: convertNfd,
  },
  { program: 'ndnd', sign: /^(core|faces|fw|mgmt|tables|dv)[ \t]*:/m, parse: parseYaml, convert: convertNdnd },
];
const GRAPH_SIGN = /^[ \t{]*["']?(version|objects)["']?[ \t]*:/m;

/** The flags of `serve` that do what a configuration asks of the process. */
function flagsOf({ user, logLevel = 'info' }: ProcessSettings): string[] {
  return [
    ...(user === undefined ? [] : [`--user ${user}`]),
    ...(logLevel === 'info' ? [] : [`--log-level ${logLevel}`]),
  ];
}

/** Undefined if the content is that of a graph file, or of nothing known. `file` names it, and anchors its paths. */
export function convertConfiguration(content: Buffer, file: string): Conversion | undefined {
  const text = content
    .toString('utf8', 0, LARGEST_CONFIGURATION)
    .replace(/^\ufeff/, '')
    .replace(/\r\n?/g, '\n');
  const format = GRAPH_SIGN.test(text) ? undefined : FORMATS.find(({ sign }) => sign.test(text));
  if (format === undefined) return undefined;
  if (content.length > LARGEST_CONFIGURATION) throw invalid(`${file}: a configuration has at most 1 MiB`);
  const warnings: string[] = [];
  const root = new Section(format.parse(text, file), '', warnings);
  const { draft, process } = format.convert(root, dirname(resolve(file)));
  root.refuseUnread();
  const flags = flagsOf(process);
  const notes = [
    `Converted from ${file}, a configuration of ${format.program}.`,
    ...(flags.length > 0 ? [`A graph cannot say all of it. Serve this one with: ${flags.join(' ')}`] : []),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ];
  return { text: draft.toText(notes), warnings, process, flags };
}
