import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const ROOT = join(__dirname, '../..');

const PROGRAM = `
import { type Action, connect, type ObjectDefinition } from 'fwdplane/client';
import * as p from 'fwdplane/plugin';
import { Topology, type TopologyOptions } from 'fwdplane/testing';

const settings = { width: p.optional(p.whole(), '', 4), mode: p.required(p.oneOf('a', 'b'), ''), idle: p.optional(p.duration, '') };
class Box extends p.PlainObject<p.ValueOf<typeof settings>> {}
const box = p.defineObject({ word: 'box', about: '', settings, short: 'mode', create(context, id, { width, mode, idle }) {
  [width, mode] satisfies [number, 'a' | 'b'];
  // @ts-expect-error it has no default
  idle satisfies number;
  return new Box(context, id);
} });
const put = p.defineAction({
  word: 'put', about: '', settings: { box: p.required(p.reference, ''), also: p.optional(p.actions, '', []) },
  compile({ box, also }, compiler) {
    compiler.resolve(box, Box).counters.count('x');
    const list = compiler.list(also);
    return (packet, run) => (packet.length > 9 ? p.Verdict.Continue : run.execute(list, packet));
  },
});
const nap = p.defineAction({ word: 'nap', about: '', compile: () => () => p.Verdict.Consumed });
const range = p.defineMatchTable({
  word: 'range', about: '', entry: { from: p.required(p.whole(), '') },
  index: () => ({ insert: (_id, { from }) => void (from satisfies number), delete() {}, match: () => 0 }),
});
class Hole extends p.FramePort { protected sendFrame() { return undefined; } }
const hole = p.definePort({ word: 'hole', about: '', create: (context, id, desc) => new Hole(context, id, desc) });
const first = [box, put, nap];
const second = [range, hole];

const client = connect('host:1', { plugins: [first, second] });
client.create({
  a: { box: 'a' },
  b: { box: { mode: 'b', idle: '3s' }, attributes: { x: 1 } },
  c: 'hole',
  d: { hole: {}, input: ['nap', { mirror: { do: { put: { box: 'a', also: ['nap', { lookup: 'e' }] } } } }] },
  e: { range: {}, default: 'nap', entries: [{ from: 1, do: 'drop' }] },
  f: { prefix: 'ip.dst', entries: { '10.0.0.0/8': 'nap' } },
});
client.addEntries('e', [{ from: 2, do: 'nap' }]);
client.transact((changes) => changes.setActions('c', { input: 'nap' }));
const options: TopologyOptions = { seed: 1 };
Topology.start({ nodes: { n: { graph: { version: 1, objects: { a: { fake: {}, input: ['drop'] } } } } } }, options);
Topology.start({ nodes: { n: { graph: { version: 1, objects: { a: { box: 'a' } } } } } }, { plugins: [first, second] });
// @ts-expect-error no such mode
client.create({ a: { box: 'c' } });
// @ts-expect-error it needs its mode
client.create({ a: 'box' });
// @ts-expect-error no such setting
client.create({ a: { box: { mode: 'a', wdth: 1 } } });
// @ts-expect-error no such action, however deep
client.create({ d: { hole: {}, input: { put: { box: 'a', also: ['nop'] } } } });
// @ts-expect-error this client lacks the plugin
connect().create({ c: 'hole' });

({ rib: { fib: 'fib', propagateTo: 'up', keyChain: 'keys', signer: '/me' } }) satisfies ObjectDefinition;
({ select: { from: [['drop'], { weight: 2, do: { transmit: 'a' } }] } }) satisfies Action;
// @ts-expect-error no such structure
({ fib: { structure: 'list' } }) satisfies ObjectDefinition;
// @ts-expect-error no such field
({ set: { 'eth.dts': 1 } }) satisfies Action;
// @ts-expect-error it needs its burst
({ rate: { bytesPerSecond: 1 } }) satisfies Action;
// @ts-expect-error it needs its table
'lookup' satisfies Action;
`;

test("the client's types follow from the definitions, a plugin's too", () => {
  const folder = mkdtempSync(join(tmpdir(), 'plugin-types-'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/fwdplane'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  writeFileSync(join(folder, 'use.mts'), PROGRAM);
  const flags = '--noEmit --strict --isolatedModules --module node16 --target es2023 --types node use.mts'.split(' ');
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { stdout, status } = spawnSync(process.execPath, [tsc, ...flags], { cwd: folder, encoding: 'utf8' });
  rmSync(folder, { recursive: true });
  expect([stdout, status]).toEqual(['', 0]);
}, 60_000);
