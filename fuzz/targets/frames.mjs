// An input is a byte that picks a port, some that make up actions, and a frame.
import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { ActionDescSchema, ActionType } from '../../dist/gen/forwarding/actions_pb.js';
import { PacketHeaderId, PortAction } from '../../dist/gen/forwarding/common_pb.js';
import { loadGraph } from '../../dist/graph/load.js';
import { fieldsOf } from '../../dist/views/packet-fields.js';
import { randomBytes } from '../engine/mutate.mjs';
import { Choices } from '../support/choices.mjs';
import { CONTEXT, Lab, RPC } from '../support/lab.mjs';
import { expectRefusal } from '../support/refusals.mjs';
import { plain, Requests } from '../support/requests.mjs';
import { FRAMES } from '../support/samples.mjs';

const RECIPE_BYTES = 64;
const MARGIN = 64;
const RESHAPING = ['encap', 'decap', 'update', 'update', 'reparse'];

const { graph } = loadGraph(fileURLToPath(new URL('../support/frames.yaml', import.meta.url)));
const lab = new Lab();
await lab.call(RPC.contextCreate, { contextId: { id: CONTEXT } });
await lab.apply(graph);
const sent = [];
lab.join('out', (frame) => sent.push(Buffer.from(frame)));
lab.join('copies', () => {});
await lab.settle();
const ports = lab.context.objects.all().filter(({ kind }) => kind === 'fake');
const out = lab.context.objects.findById('out');

export const seeds = (random) =>
  FRAMES.flatMap((frame) => ports.map((_, at) => [at, ...randomBytes(random, RECIPE_BYTES - 1), ...frame]));

const dropsOn = (port) => [...port.counters.drops(), ...out.counters.drops()].reduce((sum, [, n]) => sum + n, 0);

/** What comes out when the frame lies among bytes of `filler`, as it does among other frames in a device's buffer. */
function pass(port, frame, filler) {
  const margin = Buffer.alloc(MARGIN, filler);
  const bytes = Buffer.concat([margin, frame, margin]);
  const before = dropsOn(port);
  sent.length = 0;
  lab.context.batch.run(() => port.receive(bytes, MARGIN, MARGIN + frame.length));
  lab.checkLog();
  assert.equal(sent.length + dropsOn(port) - before, 1, `${port.id}: a frame is not sent or dropped just once`);
  assert(margin.equals(bytes.subarray(0, MARGIN)), `${port.id}: bytes before the frame were changed`);
  assert(margin.equals(bytes.subarray(-MARGIN)), `${port.id}: bytes after the frame were changed`);
  return sent[0];
}

function randomActions(choices) {
  const requests = new Requests(choices);
  return choices.list(3, () => {
    const field = ActionDescSchema.field[choices.of(RESHAPING)];
    return {
      actionType: ActionType[field.name.toUpperCase()],
      action: { case: field.localName, value: plain(requests.message(field.message)) },
    };
  });
}

export async function run(input) {
  const choices = new Choices(input.subarray(0, RECIPE_BYTES));
  const frame = input.subarray(RECIPE_BYTES);
  const port = choices.of(ports);
  const result = pass(port, frame, 0);
  assert.deepEqual(pass(port, frame, 0xff), result, `${port.id}: the result depends on bytes outside the frame`);
  if (port.id === 'wire' && result !== undefined) assert.deepEqual(result, frame, 'a wire changed a frame');
  fieldsOf(frame, PacketHeaderId.ETHERNET);
  const request = {
    contextId: { id: CONTEXT },
    portId: { objectId: { id: port.id } },
    bytes: frame,
    action: PortAction.INPUT,
    startHeader: PacketHeaderId.ETHERNET,
    preprocesses: randomActions(choices),
  };
  const refusal = await lab.dataplane.call(RPC.packetInject, request).catch((error) => error);
  lab.checkLog();
  if (refusal instanceof Error) expectRefusal(refusal);
}
