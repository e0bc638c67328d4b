// Random histories, with restarts among their steps. Whatever came before, a restart must change nothing.
// HISTORIES=100 runs more of them. test/server/restarts.test.ts adds a full disk, a lost device and a real kill -9.
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { Random } from '../../src/core/random';
import { VirtualClock } from '../../src/core/virtual-clock';
import { StateDirectory } from '../../src/provision/state/directory';
import { Provisioner } from '../../src/provision/transactions/provisioner';
import { scratchFolder } from '../support/command';
import { testDataplane } from '../support/dataplane';
import { chooser, observe, randomChange } from './histories';

const folder = scratchFolder();
const SEEDS = Number(process.env.HISTORIES ?? 4);
const EMPTY_CAPTURE = Buffer.from('d4c3b2a1020004000000000000000000ffff000001000000', 'hex');

test.each(Array.from({ length: SEEDS }, (_, seed) => seed + 12))('history %i', async (seed) => {
  const choose = chooser(new Random(seed));
  const clock = new VirtualClock();
  const home = mkdtempSync(join(folder, 'history-'));
  const file = join(home, 'in.pcap');
  let state = new StateDirectory(join(home, 'state'));
  state.prepare();
  writeFileSync(file, EMPTY_CAPTURE);
  let dataplane = testDataplane({ state: state.path, clock });
  let client = connect(dataplane);
  await client.createContext();
  const provisioner = () => dataplane.context('default').services.get(Provisioner);
  let accepted = 0;

  for (let step = 1; step <= 160; step++) {
    if (await randomChange(client, choose, file)) accepted++;
    if (choose.oneIn(6)) clock.advance(choose.of([300, 1500, 4000]));
    if (choose.oneIn(40)) await provisioner().inTurn(() => provisioner().journal.rewrite());
    if (step % 32 !== 0) continue;

    clock.advance(0);
    await provisioner().inTurn(async () => {});
    const before = await observe(client);
    if (choose.oneIn(2)) {
      // What `kill -9` leaves: the files as they are, with nothing closed.
      cpSync(state.path, join(home, `killed-${step}`), { recursive: true });
      state = new StateDirectory(join(home, `killed-${step}`));
    }
    dataplane.close();
    const lost = choose.oneIn(2);
    if (lost) rmSync(file);
    dataplane = testDataplane({ state: state.path, clock });
    await dataplane.restore('default');
    client = connect(dataplane);
    if (lost) {
      expect((await observe(client)).objects).toEqual(before.objects);
      writeFileSync(file, EMPTY_CAPTURE);
      for (const object of dataplane.context('default').objects.all()) object.retry();
      await new Promise(setImmediate);
    }
    clock.advance(0);
    expect(await observe(client)).toEqual(before);
  }
  expect(accepted).toBeGreaterThan(50);
});
