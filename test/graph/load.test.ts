import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import fc from 'fast-check';
import { connect } from '../../src/client';
import { FwdError } from '../../src/core/errors';
import { formatGraph } from '../../src/graph/format';
import { loadGraph, parseGraph } from '../../src/graph/load';
import { stockGraph } from '../../src/graph/stock';
import { KeyChain } from '../../src/ndn';
import { scratchFolder } from '../support/command';
import { testContext, testDataplane } from '../support/dataplane';

const folder = scratchFolder();

const ROUTER = readFileSync(join(__dirname, '../../examples/router.yaml'), 'utf8');
const file = (...objects: string[]) => ['version: 1', 'objects:', ...objects.map((line) => `  ${line}`), ''].join('\n');
const normal = (source) => formatGraph(parseGraph(source, { file: 'g.yaml' }).graph);

describe('a file loads alike', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const json = formatGraph(parseGraph(ROUTER).graph, { json: true });
  test.each([
    ['with a byte-order mark', Buffer.from(`\ufeff${ROUTER}`)],
    ['in UTF-16LE', utf16(`\ufeff${ROUTER}`)],
    ['in UTF-16BE', utf16(`\ufeff${ROUTER}`).swap16()],
    ['in UTF-16 without a mark', utf16(ROUTER)],
    ['with CRLF', ROUTER.replaceAll('\n', '\r\n')],
    ['with CR', ROUTER.replaceAll('\n', '\r')],
    ['with a comment in a code page', Buffer.from(`# café\n${ROUTER}`, 'latin1')],
    ['with document markers', `---\n${ROUTER}...\n`],
    ['with an empty document at its end', `${ROUTER}---\n`],
    ['with tabs after its colons', ROUTER.replaceAll('input: ', 'input:\t')],
    ['with MACs out of quotes', ROUTER.replace(/"(02:.*?)"/g, '$1')],
    ['as JSON', json],
    ['as JSON indented with tabs', JSON.stringify(JSON.parse(json), null, '\t')],
    ['as JSON on one line', JSON.stringify(JSON.parse(json))],
    ['as plain objects', JSON.parse(json)],
  ])('%s', (_, source) => {
    expect(normal(source)).toBe(normal(ROUTER));
  });

  test('with anchors and merge keys', () => {
    const merged =
      'version: 1\nanchors: { p: &p { fake: {}, input: [drop] } }\nobjects:\n  a: { <<: *p, input: [debug] }';
    expect(normal(merged)).toBe(normal(file('a: { fake: {}, input: [debug] }')));
  });
});

describe('a value may be spelt', () => {
  const set = (field, value) => normal(file(`a: { fake: {}, input: [set: { ${field}: ${value} }] }`));
  test.each([
    [
      'eth.dst',
      '"00:11:22:33:44:05"',
      ['00:11:22:33:44:05', '0:11:22:33:44:5', '00-11-22-33-44-05', '0011.2233.4405', '001122334405', '0x001122334405'],
    ],
    ['eth.dst', '12:00:00:00:0e:10', ['120000000e10', '12:00:00:00:0E:10', '1200-0000-0E10']],
    ['ip.dst', '2001:db8::1', ['2001:DB8:0:0:0:0:0:1', '2001:0db8::0001', '"[2001:db8::1]"', '" 2001:db8::1 "']],
    ['l4.dst', '1000', ['1_000', '0x3E8', '0o1750', '1e3', '1000.0', '+1000', '"1000"', 'hex:03e8']],
    ['eth.type', 'ip4', ['0x0800', '2048', 'IP4', 'ipv4']],
    ['meta.vrf', '"18446744073709551615"', ['18446744073709551615', '0xffffffffffffffff']],
  ])('%s: %s', (field, canonical, spellings) => {
    for (const spelling of spellings) expect(set(field, spelling)).toContain(`{ ${field}: ${canonical} }`);
  });

  test('with a netmask or a prefix length', () => {
    const route = (key) => normal(file('t:', '  prefix: [ip.dst]', `  entries: { ${key}: drop }`));
    expect(route('10.1.0.0/255.255.0.0')).toContain('10.1.0.0/16: [drop]');
    expect(route('10.1.0.1/32')).toContain('10.1.0.1: [drop]');
  });
});

describe('a refusal gives file, line and cause', () => {
  const entry = (table, line) => file('t:', `  ${table}`, '  entries:', `    ${line}`);
  const bomb = Array.from({ length: 12 }, (_, n) => `  - &a${n + 1} [${Array(9).fill(`*a${n}`)}]`).join('\n');
  test.each([
    ['', '1: the file is empty'],
    ['objects: {}', '1: "version: 1" is missing'],
    ['\nversion: 2\nfuture: 1', '2: version "2" is unknown'],
    ['version: 1\nobjets: {}', '2: unknown key "objets"; did you mean "objects"?'],
    [file('a: fake', 'b:', '  exatc: [ip.dst]'), '5: object "b": unknown kind "exatc"; did you mean "exact"?'],
    [file('a: conter'), '3: object "a": unknown kind "conter"; did you mean "counter"?'],
    [file('a:', '  input: [drop]'), '3: object "a": it needs a kind'],
    [file('a:', '  rib: {}', '  fib: f'), '5: object "a": it cannot be both "rib" and "fib"'],
    [file('a:', '  cs:', '    Capacity: 1'), '5: object "a": unknown key "Capacity"; did you mean "capacity"?'],
    [file('a: { cs: { capacity:1 } }'), '3: object "a": unknown key "capacity:1"; put a space after the colon'],
    [file('a: { cs: { capacity: -1 } }'), '3: object "a": "-1" is not a whole number from 0 to 4294967295'],
    [file('a: { cs: { capacity: 65.536 } }'), '3: object "a": "65.536" is not a whole number'],
    [file('a: { cs: { capacity: 65,536 } }'), '3: object "a": unknown key "536"; write a number without commas'],
    [file('a: { cs: { serve: maybe } }'), '3: object "a": "serve" must be true or false, but is "maybe"'],
    [file('a: { cs: {}, entries: [] }'), '3: object "a": unknown key "entries"'],
    [file('a: { listener: {} }'), '3: object "a": "uri" is missing'],
    [
      file('a:', '  fake: {}', '  input:', '    - drop', '    - trasmit: b'),
      '7: object "a": unknown action "trasmit"; did you mean "transmit"?',
    ],
    [file('a: { fake: {}, input: [lookup] }'), '3: object "a": lookup needs an argument'],
    [file('a: { fake: {}, input: [drop: x] }'), '3: object "a": drop takes no argument'],
    [
      file('a: { fake: {}, input: [{ count: c, lookup: t }] }'),
      '3: object "a": an action has one word, but this has "count" and "lookup"',
    ],
    [file('t: { exact: [ip.dts] }'), '3: object "t": unknown field "ip.dts"; did you mean "ip.dst"?'],
    [entry('exact: [eth.type]', '0800: drop'), '6: object "t": eth.type: "0800" could be decimal, octal or hex'],
    [entry('exact: [vlan.id]', '5000: drop'), '6: object "t": vlan.id: "5000" is not a whole number from 0 to 4095'],
    [
      entry('exact: [ndn.type]', 'intrest: drop'),
      '6: object "t": ndn.type: unknown value "intrest"; did you mean "interest"?',
    ],
    [entry('exact: [ip.dst]', '10.0.0.0/8: drop'), '6: object "t": "10.0.0.0/8" has a mask'],
    [
      entry('exact: [ip.src, ip.dst]', '10.0.0.1: drop'),
      '6: object "t": the key "10.0.0.1" needs one value for each of ip.src, ip.dst',
    ],
    [entry('prefix: [ip.dst]', '10.0.0.0/33: drop'), '6: object "t": ip.dst: /33 is longer than the address'],
    [
      entry('prefix: [ip.dst]', '010.0.0.1: drop'),
      '6: object "t": ip.dst: "010.0.0.1" is not an IP address: a leading zero',
    ],
    [entry('prefix: [ndn.name]', 'a/b: drop'), '6: object "t": ndn.name: "a/b" is not an NDN name'],
    [entry('bridge: {}', '1122334455: drop'), '6: object "t": eth.dst: "1122334455" is not a MAC address'],
    [file('a: fake', 'b: fake', 'a: cpu'), '5: the key "a" comes twice'],
    ['{ "version": 1,\n"version": 1 }', '2: the key "version" comes twice'],
    ['version: 1\nobjects:\n\ta: fake', '3: indent with spaces, not tabs'],
    ['version: 1\nobjects:\n\u00a0\u00a0a: fake', '3: the line has a space that is not an ordinary one'],
    [file('a: { face: ether://[01:00:5e:00:17:aa] }'), '3: put a URI that has brackets in quotes'],
    [file('a: { fake: {}, input: [set: { ip.dst: fe80:: }] }'), '3: put an address that ends in a colon in quotes'],
    [file('a: { listener: “memory://” }'), '3: the line has curly quotes'],
    ['```yaml\nversion: 1\n```', '1: remove the Markdown fence'],
    ['// a graph\n{\n  "version": 1\n}', '1: a comment begins with #'],
    [file('a: !include b.yaml'), '3: graph files have no tags such as "!include"'],
    [`${file('a: fake')}---\nversion: 1`, '5: a second document begins here'],
    [file('a: &a { fake: {}, input: [mirror: { do: *a }] }'), '3: no anchor "&a" ends before this alias'],
    [`version: 1\nanchors:\n  - &a0 [x]\n${bomb}`, '10: aliases expand to more than'],
    [`version: 1\nobjects: ${'['.repeat(5000)}${']'.repeat(5000)}`, '2: nested more than 128 deep'],
    [Buffer.from(file('café: fake'), 'latin1'), '3: this is not UTF-8 or UTF-16 text'],
    [Buffer.from('fffe000076000000', 'hex'), '1: it is UTF-32'],
  ])('%#', (source, message) => {
    expect(() => normal(source)).toThrow(`g.yaml:${message}`);
  });

  test('plain objects give the way to the fault', () => {
    const t = { prefix: ['ndn.name'], entries: { '/a': ['drop', 'dorp'] } };
    expect(() => normal({ version: 1, objects: { t } })).toThrow('objects.t.entries["/a"][1]: unknown action "dorp"');
    const loop = { mirror: { do: [] as unknown[] } };
    loop.mirror.do.push(loop);
    expect(() => normal({ version: 1, objects: { a: { fake: {}, input: loop } } })).toThrow(
      'nested more than 128 deep',
    );
    expect(() => normal({ version: 1, objects: { a: { cs: { capacityBytes: 2 ** 60 } } } })).toThrow('has lost digits');
  });

  test('a file that cannot be read says why', () => {
    expect(() => loadGraph(join(folder, 'none.yaml'))).toThrow(/none.yaml": there is no such file/);
    expect(() => loadGraph(folder)).toThrow('it is a directory');
    expect(() => loadGraph('/dev/zero')).toThrow('it is larger than 500 MiB');
  });

  test('a file that would exhaust the heap is not parsed', () => {
    const values = Math.ceil(getHeapStatistics().heap_size_limit / 300);
    expect(() => normal(`[${','.repeat(values)}]`)).toThrow('--max-old-space-size');
  });

  test('damaged text is loaded or refused, and never crashes the loader', () => {
    const edit = fc.tuple(
      fc.nat(ROUTER.length),
      fc.nat(12),
      fc.constantFrom('', ...'[]{}:,-&*!#"\'\n\t /@0', '~', '<<: '),
    );
    const check = (edits) => {
      const text = edits.reduce((all, [at, cut, put]) => all.slice(0, at) + put + all.slice(at + cut), ROUTER);
      try {
        normal(text);
      } catch (error) {
        expect(error).toBeInstanceOf(FwdError);
        expect(error.message).toMatch(/^g\.yaml:\d+: .+$/);
      }
    };
    fc.assert(fc.property(fc.array(edit, { minLength: 1, maxLength: 2 }), check), { seed: 1, numRuns: 150 });
  });
});

describe('a refusal of Apply gets its line', () => {
  test.each([
    [
      file(
        'uplink: fake',
        't:',
        '  prefix: [ip.dst]',
        '  entries:',
        '    10.0.0.0/8: drop',
        '    11.0.0.0/8:',
        '      - set: { ip.ttl: 1, ip.qos: 2 }',
        '      - transmit: uplnk',
      ),
      /^line 10: object "t": .*"uplnk".*; did you mean "uplink"\?$/,
    ],
    [
      file('a:', '  fake: {}', '  input: [drop]', '  output:', '    - debug', '    - lookup: t'),
      /^line 8: object "a": .*"t"/,
    ],
    [
      file(
        't:',
        '  flow: {}',
        '  default:',
        '    - select:',
        '        from:',
        '          - [drop]',
        '          - [count: c]',
      ),
      /^line 9: object "t": .*"c"/,
    ],
    [
      file('t:', '  prefix: [ip.dst]', '  entries:', '    10.0.0.0/8: drop', '    10.0.0.0/255.0.0.0: drop'),
      /^line 7: object "t": it has the same key as the entry on line 6$/,
    ],
    [
      file('f:', '  fib: {}', '  entries:', '    /a: [strategy: multicast]', '    /b: nobody'),
      /^line 7: object "f": .*"nobody"/,
    ],
    [file('a: fake', '"<b>\\n\\"": { pit: { deadNonces: a } }'), /^line 4: object "<b>\\n\\"": /],
  ])('%#', async (source, message) => {
    await expect(connect(testDataplane()).apply(source)).rejects.toThrow(message);
  });
});

test('paths are relative to the file', () => {
  const keyChain = new KeyChain();
  const anchors = ['/a', '/b'].map((identity) => keyChain.createKey(identity));
  writeFileSync(join(folder, 'anchor.cert'), anchors[0].toPem() + anchors[1].toBase64());
  const path = join(folder, 'paths.yaml');
  writeFileSync(
    path,
    file(
      'a: { fake: { in: in.pcap, out: /out.pcap } }',
      'b: { listener: "unix://./b.sock" }',
      'c: { management: { trustAnchors: anchor.cert } }',
    ),
  );
  const [a, b, c] = loadGraph(path).graph.objects.map(({ kind }) => kind.value.desc.port.value);
  expect(a).toMatchObject({ inFile: join(folder, 'in.pcap'), outFile: '/out.pcap' });
  expect(b.uri).toBe(`unix://${folder}/b.sock`);
  expect([...c.trustAnchors[0]]).toEqual(anchors.flatMap(({ data }) => [...data.bytes]));
});

test('an export has no relative path, which would move with the file', async () => {
  const client = connect(testDataplane());
  await client.apply({ version: 1, objects: { a: { fake: { out: relative('.', join(folder, 'a.pcap')) } } } });
  expect((await client.export()).text).toContain(`out: ${join(folder, 'a.pcap')}`);
});

test('routes with the same actions share one list', () => {
  const routes = Array.from({ length: 1000 }, (_, n) => `    10.0.${n >> 8}.${n & 255}: [transmit: p${n % 4}]`);
  const { entries } = parseGraph(file('t:', '  prefix: [ip.dst]', '  entries:', ...routes)).graph.objects[0].kind.value;
  expect(entries).toHaveLength(1000);
  expect(new Set(entries.map(({ actions }) => actions)).size).toBe(4);
});

describe('the stock graph', () => {
  const uris = (graph) => graph.objects.flatMap(({ kind }) => kind.value.desc?.port?.value?.uri ?? []);

  test('listens on loopback, where it is told', () => {
    expect(uris(stockGraph())).toEqual([
      'memory://',
      'unix:///run/nfd/nfd.sock',
      'tcp4://127.0.0.1:6363',
      'udp4://127.0.0.1:6363',
    ]);
    expect(uris(stockGraph({ ndnSocket: '/tmp/x.sock', ndnPort: 0 })).slice(1)).toEqual([
      'unix:///tmp/x.sock',
      'tcp4://127.0.0.1:0',
      'udp4://127.0.0.1:0',
    ]);
    expect(uris(stockGraph({ listen: false }))).toEqual(['memory://']);
  });

  test('applies, and a second time changes nothing', async () => {
    const { apply } = await testContext();
    expect(await apply(stockGraph({ listen: false }))).toHaveLength(10);
    expect(await apply(stockGraph({ listen: false }), { prune: true })).toEqual([]);
  });
});
