// A series of TLV elements, given to the library's decoders and to the faces of the stock forwarder.
import assert from 'node:assert/strict';
import { Certificate, Data, Interest, Name } from '../../dist/ndn/index.js';
import { readPrefixAnnouncement } from '../../dist/ndn/packet/prefix-announcement.js';
import { LpPacket } from '../../dist/tlv/lp-packet.js';
import { ControlParameters, ControlResponse } from '../../dist/tlv/nfd-control.js';
import { DataModel, InterestModel } from '../../dist/tlv/packet-models.js';
import { oneOf } from '../engine/mutate.mjs';
import { CONTEXT, Lab, RPC } from '../support/lab.mjs';
import { attempt } from '../support/refusals.mjs';
import { NDN_PACKETS } from '../support/samples.mjs';
import { addRoutes, FORWARDER } from '../support/stock.mjs';
import { splitElements } from '../support/tlv.mjs';

export { mutateTlv as mutate } from '../support/tlv.mjs';

/** Elements of these types are not sent: one turns to the other face, and one lets time pass. */
const [TURN, WAIT] = [200, 201];
const MOST_FRAMES = 64;
const MODELS = [LpPacket, InterestModel, DataModel, ControlParameters, ControlResponse];
const STRATEGIES = ['best-route', 'multicast', 'random', 'asf'];
const PIECES = [...NDN_PACKETS, ...Array(4).fill(Buffer.of(TURN, 0)), Buffer.of(WAIT, 1, 30)];

export const seeds = (random) =>
  Array.from({ length: 100 }, () => Buffer.concat(Array.from({ length: 12 }, () => oneOf(random, PIECES))));

function decode(frame) {
  for (const model of MODELS) {
    const value = attempt(() => model.parse(frame));
    const pieces = [frame.subarray(0, frame.length >> 1), frame.subarray(frame.length >> 1)];
    assert.equal(attempt(() => model.parse(pieces)) === undefined, value === undefined, `${model.name} in pieces`);
    const encoded = value && attempt(() => model.encode(value));
    if (encoded) assert.deepEqual(model.encode(model.parse(encoded)), encoded, `${model.name} does not round-trip`);
  }
  attempt(() => Interest.decode(frame).name.toString());
  attempt(() => Name.decode(frame).toString());
  attempt(() => Certificate.decode(frame));
  attempt(() => readPrefixAnnouncement(Data.decode(frame)));
}

async function forward(lab, frames, strategy) {
  const sent = [];
  const faces = ['face', 'peer'].map((link) => lab.join(link, (frame) => sent.push(Buffer.from(frame))));
  await lab.apply(FORWARDER);
  await addRoutes(lab, strategy);
  for (const { type, value, bytes } of frames) {
    if (type === TURN) faces.reverse();
    else if (type === WAIT) await lab.settle(20 * (value[0] ?? 0));
    else lab.context.batch.run(() => faces[0].send(new Uint8Array(bytes)));
  }
  await lab.settle();
  for (const tableId of ['pit', 'cs', 'dnl']) await lab.call(RPC.listEntries, { contextId: CONTEXT, tableId });
  await lab.settle(10_000);
  for (const frame of sent) {
    assert.equal(splitElements(frame).elements[0]?.bytes.length, frame.length, 'a face sent a broken element');
    if (frame[0] === 100) LpPacket.parse(frame);
  }
  await lab.checkTeardown();
}

export async function run(input) {
  const { elements, rest } = splitElements(input);
  const frames = [...elements.slice(0, MOST_FRAMES), { bytes: rest }];
  for (const { bytes } of frames) decode(bytes);
  await Lab.with((lab) => forward(lab, frames, STRATEGIES[frames.length % STRATEGIES.length]));
}
