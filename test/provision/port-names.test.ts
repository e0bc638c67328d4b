import { connect } from '../../src/client';
import { testDataplane } from '../support/dataplane';

const toB = { set: { 'out.port': 'b' } };
const NESTINGS = {
  'a list': [toB],
  select: [{ select: { hash: 'crc32', fields: ['ip.src'], from: [[toB]] } }],
  mirror: [{ mirror: { do: [toB, 'output'] } }],
  'a select in a mirror': [{ mirror: { do: [{ select: { hash: 'random', from: [[toB, 'output']] } }] } }],
};

test.each(Object.entries(NESTINGS))('a port that is named in %s is that port, whatever its NID', async (_, input) => {
  const client = connect(testDataplane());
  await client.apply({ version: 1, objects: { a: { fake: {}, input }, b: 'fake' } });
  const other = client.context('other');
  await other.apply({ version: 1, objects: { first: 'fake', second: 'fake' } });
  await other.apply((await client.export()).text);
  for (const context of [client, other]) {
    await context.inject('a', { ip: { src: '10.0.0.1', dst: '10.0.0.2' } });
    expect((await context.counters('b'))[0].counters.tx_packets).toBe(1n);
  }
});
