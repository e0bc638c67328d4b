import { Dataplane } from '../../src';
import { connect } from '../../src/client';
import { bytesOf } from '../support/frames';

const open: Dataplane[] = [];
afterEach(() => Promise.all(open.splice(0).map((dataplane) => dataplane.close())));

/** A graph in which port `a` runs `actions` and sends to `b`. */
export const graphOf = (actions, objects = {}) => ({
  version: 1,
  objects: { a: { fake: {}, input: [...actions, { transmit: 'b' }] }, b: 'fake', ...objects },
});

export async function through(actions, objects = {}, options = {}) {
  const dataplane = new Dataplane(options);
  open.push(dataplane);
  const client = connect(dataplane, options);
  await client.apply(graphOf(actions, objects));
  /** The frame that leaves, or the reason why none does. */
  const send = async (frame: string) => {
    const { sent, dropped } = await client.trace('a', bytesOf(frame));
    return sent[0]?.frame ?? dropped[0].reason;
  };
  return { client, send };
}

export const outcome = async (frame: string, actions, objects = {}) => (await through(actions, objects)).send(frame);
