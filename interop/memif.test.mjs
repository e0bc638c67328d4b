// The memif port against DPDK's, in either role.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasTestpmd, memifDevice, Testpmd } from '../bench/support/testpmd.mjs';
import { connect } from '../dist/client/index.js';
import { startServer, tempFolder } from './support.mjs';

const skip = !hasTestpmd() && 'it needs dpdk-testpmd';

async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    assert.ok(tries < 200, `never came true: ${condition}`);
    await sleep(50);
  }
}

for (const [role, theirs, abstract] of [
  ['server', 'client', false],
  ['client', 'server', false],
  ['server', 'client', true],
  ['client', 'server', true],
]) {
  test(`a ${role} on ${abstract ? 'an abstract' : 'a file'} socket gets its frames back from DPDK`, {
    skip,
  }, async (t) => {
    const folder = tempFolder(t);
    const socket = abstract ? `@fwdplane-interop-${process.pid}` : join(folder, 'memif.sock');
    const client = connect((await startServer(t, '--empty')).grpc);
    t.after(() => client.close());
    const swapped = { exact: ['eth.dst'], entries: { '02:00:00:00:00:02': [{ count: 'back' }, 'drop'] } };
    const m = { memif: { socket, role, id: 5, secret: 'sesame' }, input: [{ lookup: 'swapped' }] };
    await client.apply({ version: 1, objects: { m, swapped, back: 'counter' } });
    const up = async () => (await client.portState('m')).up;
    let octets = 0n;
    // An abstract name goes with its process, so only there can a killed DPDK server listen again.
    for (let round = 0; round < (abstract || theirs === 'client' ? 2 : 1); round++) {
      const devices = [memifDevice(theirs, socket, ',id=5,secret=sesame')];
      const dpdk = await Testpmd.open({ folder, devices, mode: 'macswap' });
      t.after(() => dpdk.stop());
      await dpdk.start();
      await until(up);
      for (const length of [60, 1514, 2048, 5000]) {
        await client.inject('m', Buffer.from('02000000000102000000000288b5'.padEnd(2 * length, '5a'), 'hex'), {
          as: 'output',
        });
        octets += BigInt(length);
      }
      await until(async () => (await client.counters('back'))[0].counters.flow_counter_octets === octets);
      await dpdk.stop();
      await until(async () => !(await up()));
    }
  });
}
