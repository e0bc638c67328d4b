import { instance } from '@viz-js/viz';
import { printable } from '../../src/text/printable';
import { toDot } from '../../src/views/dot';
import { takeSnapshot } from '../../src/views/snapshot';
import { ODD_ID } from '../support/command';
import { labContext } from '../support/lab';

test('Graphviz draws any ID as its text', async () => {
  const ids = [ODD_ID, 'ends in \\', '\\N &lt; &', '"]; x -> y; ["', 'a\x1b\uffff', 'é東'];
  const { dataplane } = await labContext(Object.fromEntries(ids.map((id) => [id, 'counter'])));
  const dot = toDot(ODD_ID, (await takeSnapshot(dataplane, 'default')).objects);
  const svg = (await instance()).renderString(dot, { format: 'svg' });
  const entities = { '&lt;': '<', '&gt;': '>', '&amp;': '&', '&quot;': '"', '&#39;': "'", '&#45;': '-' };
  const titles = [...svg.matchAll(/class="node">.*?<text[^>]*>(.*?)<\/text>/gs)].map(([, text]) =>
    text.replace(/&.*?;/g, (entity) => entities[entity]),
  );
  expect(titles.sort()).toEqual(ids.map(printable).sort());
  expect(svg).not.toContain('<script');
});
