// Graph files: one that loads and applies must export to a file that gives the same context.
import { readdirSync, readFileSync } from 'node:fs';
import { formatGraph } from '../../dist/graph/format.js';
import { parseGraph } from '../../dist/graph/load.js';
import { Lab } from '../support/lab.mjs';
import { attempt, expectRefusal } from '../support/refusals.mjs';
import { ODD_TEXT } from '../support/requests.mjs';
import { EVERY_KIND } from '../support/stock.mjs';

export { mutateText as mutate } from '../engine/mutate.mjs';

/** Its value names files, which loading would read. */
const READS_FILES = /anchors|\\/i;

export const words = [
  ...ODD_TEXT.map((text) => JSON.stringify(text)).filter((word) => !READS_FILES.test(word)),
  ...['0', '-1', '255', '65536', '4294967296', '18446744073709551615', '1e9', '0x', '0xff/0x0f', '1.5', 'true', '~'],
  ...['[]', '{}', '[[]]', '&x a', '*x', '!!int', '|', '---', '::/0', '::ffff:1.2.3.4', '1.2.3.4/33', '/', '/a/%00'],
  ...['ip.dst@255', 'l3+65535:1', 'l2+0:64', 'in.port', 'ndn.name', 'length', 'meta.vrf', 'mpls.label', 'toString'],
  ...['defer', 'evaluate', 'output', 'continue', 'and', 'or', 'inc', 'copy', 'attributes', 'default', 'transient'],
];

export function seeds() {
  const files = ['../../examples/', '../support/'].flatMap((path) => {
    const folder = new URL(path, import.meta.url);
    return readdirSync(folder).flatMap((file) => (file.endsWith('.yaml') ? [new URL(file, folder)] : []));
  });
  const texts = files.map((file) => readFileSync(file, 'utf8').replace(/^ *#.*\n/gm, ''));
  return [...texts, ...[false, true].map((json) => formatGraph({ attributes: {}, ...EVERY_KIND }, { json }))];
}

export async function run(input) {
  if (READS_FILES.test(input.toString())) return;
  const loaded = attempt(() => parseGraph(input));
  if (loaded === undefined) return;
  await Lab.with(async (lab) => {
    const refusal = await lab.apply(loaded.graph).catch((error) => error);
    if (refusal instanceof Error) expectRefusal(loaded.locate(refusal));
    else await lab.checkExport();
    await lab.checkTeardown();
  });
}
