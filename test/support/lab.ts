import { parseGraph } from '../../src/graph/load';
import { ODD_ID } from './command';
import { testContext } from './dataplane';

/** A small router, with an oddly named table. */
export const LAB = {
  version: 1,
  objects: {
    a: { fake: {}, input: [{ lookup: 'routes' }] },
    b: 'fake',
    routes: {
      prefix: ['ip.dst'],
      countHits: true,
      default: ['drop'],
      entries: {
        '10.0.0.0/8': [{ dec: 'ip.ttl' }, { set: { 'eth.dst': '02:00:00:00:00:0b' } }, { transmit: 'b' }],
        '10.9.0.0/16': [{ lookup: ODD_ID }],
      },
    },
    [ODD_ID]: { exact: ['l4.dst'], default: ['drop'], entries: { 53: [{ transmit: 'b' }] } },
  },
} as const;

/** A context that holds these objects, written as in a graph file. */
export async function labContext(objects: object = LAB.objects, options = {}) {
  const lab = await testContext(options);
  await lab.apply(parseGraph({ version: 1, objects } as never).graph);
  return lab;
}
