// What a graph names must be found wherever it is.
import { connect } from '../../src/client';
import { parseGraph } from '../../src/graph/load';
import { pathsIn } from '../../src/provision/paths-in';
import { valueIn } from '../../src/syntax/open';
import { testDataplane } from '../support/dataplane';

test('the files and sockets of a graph, and nothing else of it, are its paths', () => {
  const objects = {
    a: { fake: { in: '/data/in.pcap', out: '/data/out.pcap' } },
    app: { listener: 'unix:///run/app.sock' },
    acl: { prefix: ['ndn.name'], entries: { '/etc/passwd': ['drop'] } },
  };
  const paths = pathsIn(parseGraph({ version: 1, objects }).graph);
  expect([...paths].sort()).toEqual(['/data/in.pcap', '/data/out.pcap', '/run/app.sock']);
});

test('a request cannot make the server read a file through the settings of an open kind', () => {
  const open = { word: 'management', settings: JSON.stringify({ trustAnchors: [__filename] }), references: [] };
  const { kinds } = testDataplane().environment;
  expect(() => valueIn(open, kinds.find('port', 'management').settings, kinds)).toThrow(
    'a request cannot name the file',
  );
});

test('prune refuses to delete a port that only one of many entries names', async () => {
  const client = connect(testDataplane());
  await client.apply({ version: 1, objects: { rare: 'fake' } });
  const lines = Array.from(
    { length: 5000 },
    (_, n) => `      10.0.${n >> 8}.${n & 255}: [${n === 4000 ? 'transmit: rare' : 'drop'}]`,
  );
  const text = ['version: 1', 'objects:', '  routes:', '    prefix: [ip.dst]', '    entries:', ...lines].join('\n');
  await expect(client.apply(text, { prune: true })).rejects.toThrow('the graph has no object "rare"');
});
