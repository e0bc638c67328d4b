// The object graph in Graphviz's language. Nodes are named by NID; a user's text appears only in labels.

import { printable } from '../text/printable';
import { edgesOf } from './edges';
import type { ObjectGroup } from './snapshot';

const LONGEST_LABEL_LINE = 80;

/** Graphviz reads backslash escapes and character entities in a label. */
function label(...lines: string[]): string {
  const escaped = lines.map((line) => {
    const short = line.length > LONGEST_LABEL_LINE ? `${line.slice(0, LONGEST_LABEL_LINE)}…` : line;
    return printable(short).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  });
  return `"${escaped.join('\\n')}"`;
}

function nodeOf({ id, nid, kind, up, removed, gauges, faces }: ObjectGroup): string {
  const facts = [kind];
  if (gauges.entries !== undefined) facts.push(`${gauges.entries} ${gauges.entries === 1n ? 'entry' : 'entries'}`);
  if (faces.length > 0) facts.push(`${faces.length} ${faces.length === 1 ? 'face' : 'faces'}`);
  if (up === false) facts.push('down');
  if (removed) facts.push('removed');
  const isPort = up !== undefined;
  const style = ['filled', ...(isPort ? ['rounded'] : []), ...(removed ? ['dashed'] : [])].join(',');
  return `  n${nid} [label=${label(id, facts.join(', '))}, style="${style}", fillcolor="${isPort ? '#dbeafe' : '#f1f5f9'}"];`;
}

export function toDot(contextId: string, objects: readonly ObjectGroup[]): string {
  return [
    'digraph fwdplane {',
    `  graph [label=${label(`context ${contextId}`)}, rankdir=LR, fontname=Helvetica, fontsize=11];`,
    '  node [shape=box, fontname=Helvetica, fontsize=11, color="#475569"];',
    '  edge [color="#475569", arrowsize=0.7];',
    ...objects.map(nodeOf),
    ...edgesOf(objects).map(({ from, to, held }) => `  n${from} -> n${to}${held ? '' : ' [style=dashed]'};`),
    '}\n',
  ].join('\n');
}
