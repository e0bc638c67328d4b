import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { StateDirectory } from '../../src/provision/state/directory';
import { testDataplane } from '../support/dataplane';

/** A state directory, and the one dataplane at a time that runs on it. */
export function newState(folder) {
  const directory = new StateDirectory(mkdtempSync(join(folder, 'state-')));
  directory.prepare();
  let dataplane;
  return {
    directory,
    journal: directory.journalPath('default'),
    transport: () => dataplane.ndnTransport(),
    context: () => dataplane.context('default'),
    stop: () => dataplane.close(),
    async restart(options = {}) {
      dataplane?.close();
      dataplane = testDataplane({ state: directory.path, ...options });
      for (const id of directory.contextIds()) await dataplane.restore(id);
      return connect(dataplane);
    },
  };
}
