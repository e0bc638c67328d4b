// NFD commands and dataset requests from a local application, well formed and damaged.
import { Random } from '../../dist/core/random.js';
import {
  Component,
  ContentType,
  Data,
  digestSigner,
  encodeElement,
  Interest,
  Name,
  Tlv,
} from '../../dist/ndn/index.js';
import { makePrefixAnnouncement } from '../../dist/ndn/packet/prefix-announcement.js';
import { LpPacket } from '../../dist/tlv/lp-packet.js';
import { ControlParameters, ControlResponse } from '../../dist/tlv/nfd-control.js';
import * as datasets from '../../dist/tlv/nfd-datasets.js';
import { Choices, randomSeeds } from '../support/choices.mjs';
import { Lab } from '../support/lab.mjs';
import { attempt } from '../support/refusals.mjs';
import { FORWARDER } from '../support/stock.mjs';
import { mutateTlv } from '../support/tlv.mjs';

const MOST_COMMANDS = 24;
const OK = 200;
const LINK = ['persistency', 'flags', 'mtu', 'markingIntervalNs', 'congestionThreshold'];
/** The parameters of each verb; the first is seldom left out. */
const VERBS = {
  'faces/create': ['uri', ...LINK],
  'faces/update': ['faceId', ...LINK],
  'faces/destroy': ['faceId'],
  'fib/add-nexthop': ['name', 'faceId', 'cost'],
  'fib/remove-nexthop': ['name', 'faceId'],
  'rib/register': ['name', 'faceId', 'origin', 'cost', 'flags', 'expirationMs'],
  'rib/unregister': ['name', 'faceId', 'origin'],
  'rib/announce': [],
  'cs/config': ['capacity', 'flags'],
  'cs/erase': ['name', 'count'],
  'strategy-choice/set': ['name', 'strategy'],
  'strategy-choice/unset': ['name'],
  'faces/query': [],
  'faces/events': [],
};
const DATASETS = {
  'status/general': datasets.GeneralStatus,
  'faces/list': datasets.FaceStatus,
  'faces/channels': datasets.ChannelStatus,
  'fib/list': datasets.FibEntry,
  'rib/list': datasets.RibEntry,
  'cs/info': datasets.CsInfo,
  'strategy-choice/list': datasets.StrategyChoice,
};
const NAMES = [
  '/',
  '/a',
  '/a/b',
  '/a/b/c',
  '/localhost',
  '/8=',
  '/x'.repeat(32),
  '/x'.repeat(33),
  `/${'y'.repeat(4000)}`,
];
const STRATEGIES = ['best-route', 'multicast/v=5', 'random', 'asf/v=5/probing-interval~1', 'asf/v=5/~', 'none', ''];
// The lab puts an in-memory link in the place of each.
const URIS = [
  'udp4://127.0.0.1:1',
  'udp6://[::1]:1',
  'udp4://127.0.0.1:0',
  'ether://[02:00:00:00:00:01]',
  'dev://x',
  '',
];
const EDGES = [64, 255, 8800, 65536, 2 ** 31, 2 ** 32 - 1, 2 ** 32, 2 ** 53 - 1, 2 ** 64];

export const seeds = randomSeeds(300);

function parametersOf(choices, names, faceIds) {
  const number = () => choices.of(choices.rarely(3) ? EDGES : [0, 1, 2, 3, 7, 1000]);
  const makers = {
    name: () => Name.from(choices.of(NAMES)),
    strategy: () => ({ name: Name.from(`/localhost/nfd/strategy/${choices.of(STRATEGIES)}`) }),
    uri: () => choices.of(URIS),
    localUri: () => choices.of(URIS),
    faceId: () => choices.mostly([0, ...faceIds], [1, 254, 255, ...EDGES]),
  };
  const given = names.filter((_, at) => !choices.rarely(at === 0 ? 16 : 2));
  if (choices.rarely(16)) given.push(choices.of([...Object.keys(makers), 'mask', 'count']));
  if (given.includes('flags') && names[0] !== 'name') given.push('mask');
  return Object.fromEntries(given.map((name) => [name, (makers[name] ?? number)()]));
}

function commandOf(choices, verb, faceIds, serial) {
  const damaged = (bytes) =>
    choices.rarely(5)
      ? mutateTlv(Buffer.from(bytes), new Random(choices.below(256) * 256 + choices.below(256)), Buffer.from(bytes))
      : bytes;
  const name = Name.from(`/${choices.mostly(['localhost'], ['localhop'])}/nfd/${verb}`);
  const options = {
    nonce: serial,
    signer: digestSigner,
    signatureInfo: { time: serial, nonce: Uint8Array.of(serial) },
  };
  if (verb === 'rib/announce') {
    const {
      name: prefix = Name.ROOT,
      expirationMs = 1,
      cost,
    } = parametersOf(choices, ['name', 'expirationMs', 'cost'], faceIds);
    const parameters = damaged(makePrefixAnnouncement({ prefix, expirationMs, cost }, 1).bytes);
    return Interest.make(name, { ...options, parameters });
  }
  const query = verb === 'faces/query';
  const model = query ? datasets.FaceQueryFilter : ControlParameters;
  const parameters = model.encode(parametersOf(choices, query ? ['faceId', 'uri'] : VERBS[verb], faceIds));
  const [component] = Name.fromValue(encodeElement(Tlv.GenericNameComponent, damaged(parameters)));
  return Interest.make(name.append(component), query ? { nonce: serial, canBePrefix: true } : options);
}

async function play(lab, choices) {
  await lab.apply(FORWARDER);
  const replies = [];
  const connection = await lab.dataplane
    .ndnTransport()
    .open({ receive: (frame) => replies.push(Buffer.from(frame)), closed() {} });
  let requests = 0;
  const ask = async (interest) => {
    requests++;
    replies.length = 0;
    connection.send(interest.bytes);
    await lab.settle();
    lab.checkLog();
    const packets = replies.map((frame) => (frame[0] === 100 ? LpPacket.parse(frame).fragment : frame));
    return packets
      .filter((packet) => packet?.[0] === Tlv.Data)
      .map(Data.decode)
      .find((data) => interest.matches(data));
  };
  for (let serial = 1; serial <= MOST_COMMANDS && !choices.spent; serial++) {
    const verb = choices.of(Object.keys(VERBS));
    const faceIds = lab.context.objects.list().flatMap(({ faceId }) => faceId ?? []);
    const command = attempt(() => commandOf(choices, verb, faceIds, serial));
    const expectUnchanged = choices.rarely(3) ? await lab.checkpoint() : undefined;
    const reply = command && (await ask(command));
    if (
      reply &&
      verb !== 'faces/query' &&
      verb !== 'faces/events' &&
      ControlResponse.parse(reply.content).status !== OK
    ) {
      await expectUnchanged?.(`a refused ${verb} changed something`);
    }
    await lab.settle(choices.of([0, 1, 1100]));
  }
  for (const [path, model] of Object.entries(DATASETS)) {
    const reply = await ask(
      Interest.make(`/localhost/nfd/${path}`, { nonce: 0, canBePrefix: true, mustBeFresh: true }),
    );
    const whole = reply?.contentType === ContentType.Blob && reply.finalBlockId?.equals(Component.from('seg=0'));
    if (whole) model[path === 'status/general' ? 'parse' : 'parseAll'](reply.content);
  }
  connection.close();
  await lab.settle();
  await lab.checkExport();
  await lab.checkTeardown();
  return { requests };
}

export const run = (input) => Lab.with((lab) => play(lab, new Choices(input)));
