// A server with shards. A plugin's action writes the number of its shard in each frame, so that tests see where it ran.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { fromA, IP4 } from '../ip/lab';
import { ip, udp } from '../ip/wire';
import { spawnServer } from './serve';

const PLUGIN = `import { existsSync, writeFileSync } from 'node:fs';
import { defineAction } from ${JSON.stringify(join(__dirname, '../../dist/plugin/index.js'))};
const action = (word, shardable, step) => defineAction({ word, about: '', shardable,
  compile: (_, { context }) => (packet) => { step(packet, context.shard?.index ?? 0); return 0; } });
function hold() {
  writeFileSync('held', '');
  while (!existsSync('released')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
}
export default [
  action('stamp', true, (packet, shard) => { packet.bytes[packet.end - 1] = shard; }),
  action('crash', true, (_, shard) => { if (shard > 0) process.exit(3); }),
  action('hold-first', true, (_, shard) => { if (shard === 0) hold(); }),
  action('hold-others', true, (_, shard) => { if (shard > 0) hold(); }),
  action('solitary', undefined, () => {}),
];`;

export const FLOWS = Array.from({ length: 24 }, (_, i) => 40_000 + i);
export const frameFrom = (port, to = 53) => fromA(ip(IP4.A, IP4.B, udp(8, port, to)));
export const FRAMES = FLOWS.map((port) => frameFrom(port));
export const shardsOf = (frames) => [...new Set(frames.map((frame) => frame.at(-1)))].sort();
export const through = (...actions) => ({ a: { cpu: {}, input: [...actions, { transmit: 'b' }] }, b: 'cpu' });

export async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

export async function shardedServer(folder: string, flags = ['--shards', '2'], wrapper: string[] = []) {
  writeFileSync(join(folder, 'plugin.mjs'), PLUGIN);
  const server = await spawnServer(folder, ['--plugin', 'plugin.mjs', ...flags], wrapper);
  const root = connect(server.grpc);

  /** `send` resolves to the next `count` frames that leave by the CPU port `out`. */
  async function lab(id, objects, attributes = {}) {
    const client = root.context(id);
    if (objects) await client.apply({ version: 1, attributes, objects });
    const streams = {};
    async function send(port, frames, out, count = frames.length) {
      streams[out] ??= client.punts(out)[Symbol.asyncIterator]();
      const got = [];
      await Promise.all(frames.map((frame) => client.inject(port, frame)));
      while (got.length < count) got.push(Buffer.from((await streams[out].next()).value.frame));
      return got;
    }
    return { client, send };
  }

  function stop(signal?: NodeJS.Signals) {
    root.close();
    return server.stop(signal);
  }

  return { ...server, root, lab, stop };
}
