// A forwarder in virtual time, whose faces are in-memory links that the test holds the far ends of.
import { connect } from '../../src/client';
import { VirtualClock } from '../../src/core/virtual-clock';
import { Data } from '../../src/ndn/packet/data';
import { Interest } from '../../src/ndn/packet/interest';
import { MemoryLinks } from '../../src/pipeline/memory-links';
import { LpPacket } from '../../src/tlv/lp-packet';
import { testContext } from '../support/dataplane';

export const INTEREST = ['ndn-admit', { 'pit-insert': 'pit' }, { 'cs-lookup': 'cs' }, { 'fib-forward': 'fib' }];
export const DATA = ['ndn-admit', { 'pit-match': 'pit' }, { 'cs-insert': 'cs' }, { 'pit-satisfy': 'pit' }];
export const NACK = [{ 'pit-nack': 'pit' }];

export function stages({ interest = INTEREST, data = DATA, nack = NACK } = {}) {
  return { exact: ['ndn.type'], entries: { interest, data, nack } };
}

let lastNonce = 1_000_000;

export const interest = (name, options = {}) => Interest.make(name, { nonce: ++lastNonce, ...options });
export const data = (name, options = {}, content: string | Uint8Array = 'content') => Data.make(name, content, options);

function decode(frame) {
  const lp = frame[0] === 100 ? LpPacket.parse(frame) : { fragment: frame };
  const packet = lp.fragment[0] === 5 ? Interest.decode(lp.fragment) : Data.decode(lp.fragment);
  const kind = lp.nack ? `nack ${lp.nack.reason ?? 0}` : packet instanceof Interest ? 'interest' : 'data';
  return { lp, packet, text: `${kind} ${packet.name}` };
}

class Peer {
  inbox = [];

  constructor(
    private context,
    id,
  ) {
    this.link = context.environment.services.get(MemoryLinks).join(id, this);
  }

  receive(frame) {
    this.inbox.push(decode(frame));
  }

  /** Returns when the forwarder has dealt with the packet. */
  send(packet, lp = undefined) {
    const bytes = new Uint8Array(packet.bytes ?? packet);
    this.context.batch.run(() => this.link.send(lp ? LpPacket.encode({ ...lp, fragment: bytes }) : bytes));
    return packet;
  }

  nack(packet, reason) {
    this.send(packet, { nack: { reason } });
  }

  /** What has come since the last look. */
  take() {
    return this.inbox.splice(0);
  }

  /** The same, as `interest /a`, `data /a` or `nack 150 /a`. */
  got() {
    return this.take().map(({ text }) => text);
  }
}

/** `faces` maps IDs to their settings; by default there are four local ones, `a`, `b`, `p` and `q`. */
export async function rig({ faces = {}, objects = {}, routes = { '/': 'p' }, ...options } = {}) {
  const clock = new VirtualClock();
  const base = await testContext({ clock, ...options });
  const client = connect(base.dataplane);
  const peers = {};
  const ports = {};
  for (const [id, { input = [{ lookup: 'ndn' }], output, ...face }] of Object.entries({
    a: {},
    b: {},
    p: {},
    q: {},
    ...faces,
  })) {
    peers[id] = new Peer(base.context, id);
    ports[id] = { face: { uri: `memory://${id}`, local: true, ...face }, input, output };
  }
  await client.create({
    ndn: stages(),
    pit: { pit: { deadNonces: 'dnl' } },
    cs: 'cs',
    fib: { fib: { region: 'region' }, entries: routes },
    rib: { rib: { fib: 'fib' } },
    dnl: 'deadNonces',
    region: 'region',
    ...ports,
    ...objects,
  });
  const { a, p } = peers;
  return {
    ...base,
    ...peers,
    clock,
    client,
    table: (id) => base.context.objects.get(id),
    drops: async (id) => (await base.counters(id)).drops,
    async list(id) {
      const entries = [];
      for await (const entry of client.entries(id)) entries.push(entry);
      return entries;
    },
    /** Has `p` answer `a` with this Data. */
    fetch(packet, options = {}) {
      a.send(interest(packet.name, options));
      expect(p.got()).toEqual([`interest ${packet.name}`]);
      p.send(packet);
      expect(a.got()).toEqual([`data ${packet.name}`]);
      return packet;
    },
    /** The Data with which the cache answers `b`, if it does. */
    cached(name, options = {}) {
      peers.b.send(interest(name, options));
      for (const { packet } of p.take()) p.nack(packet, 150);
      return peers.b.take().find(({ text }) => text.startsWith('data'))?.packet;
    },
  };
}
