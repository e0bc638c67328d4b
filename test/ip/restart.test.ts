import { join } from 'node:path';
import { connect } from '../../src/client';
import { scratchFolder } from '../support/command';
import { spawnServer } from '../support/serve';
import { fromA, IP4, routerObjects } from './lab';
import { ip, question } from './wire';

test('a router comes back from saved state with its MAC address, its routes and its permanent neighbours only', async () => {
  const folder = scratchFolder();
  const objects = routerObjects({
    wan: { mac: undefined },
    routes: { '0.0.0.0/0': [{ 'next-hop': { interface: 'wan', via: IP4.B } }] },
  });
  const seen = [];
  for (const first of [true, false]) {
    const server = await spawnServer(folder, ['--state', join(folder, 'state')]);
    const connection = connect(server.grpc);
    try {
      const client = connection.context('lab');
      if (first) await client.apply({ version: 1, objects });
      const neighbours = (await client.counters('lan'))[0].gauges.entries;
      await client.inject('a', question(['02:00:00:00:01:09', '10.0.1.9'], IP4.lan));
      const { text } = await client.trace('a', fromA(ip(IP4.A, IP4.far)));
      seen.push({ neighbours: Number(neighbours), text, graph: (await client.export()).text });
    } finally {
      connection.close();
      await server.stop('SIGKILL');
    }
  }
  expect(seen[0]).toMatchObject({ neighbours: 2, text: expect.stringContaining('sent out of b') });
  expect(seen[1]).toEqual(seen[0]);
});
