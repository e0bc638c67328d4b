import { instance } from '@viz-js/viz';
import { toDot } from '../../../src/graph/views/dot';
import { printable } from '../../../src/graph/views/printable';
import { takeSnapshot } from '../../../src/graph/views/snapshot';
import { ODD_ID } from '../../support/command';
import { labContext } from '../../support/lab';

test('Graphviz draws any ID as its text', async () => {
  const ids = [ODD_ID, 'ends in \\', '\\N &lt; &', '"]; x -> y; ["', 'a\x1b\uffff', 'é東'];
  const { dataplane } = await labContext(Object.fromEntries(ids.map((id) => [id, 'counter'])));
  const dot = toDot(ODD_ID, (await takeSnapshot(dataplane, 'default')).objects);
  const graphviz = await instance();
  const { objects } = graphviz.renderJSON(dot) as { objects: { _ldraw_: { text?: string }[] }[] };
  const titles = objects.map(({ _ldraw_ }) => _ldraw_.find(({ text }) => text)?.text);
  expect(titles.sort()).toEqual(ids.map(printable).sort());
  const svg = graphviz.renderString(dot, { format: 'svg' });
  expect(svg).toContain('&lt;script&gt;&quot;&#39;\\n{}');
  expect(svg).toContain('\\N &amp;lt; &amp;');
  expect(svg).not.toContain('<script');
});
