// The equations between what the peers counted and what the server did. They hold once nothing is in flight.
import { ABRUPT, ORDERLY } from './graph.mjs';

/** Why an Interest that reached the stages went no further. */
const INTEREST_DROPS = ['no-route', 'drop-action', 'hop-limit', 'duplicate-nonce', 'dead-nonce', 'pit-full'];
/** Why a frame that a peer sent never reached them. */
const ARRIVAL_DROPS = ['unparsable', 'kernel-overflow'];
/** Why a packet for a peer never left. */
const DEPARTURE_DROPS = ['queue-full', 'unsent-at-close', 'port-down'];

export function emptyTally() {
  const peers = () => ({ sent: 0, received: 0, data: 0, wrong: 0 });
  const events = { faces: 0, stalls: 0, routes: 0, contexts: 0, streams: 0 };
  return { ip: peers(), orderly: peers(), abrupt: peers(), events };
}

/** Each is `[what, total, parts by name]`. A listener has the counts of its faces, which have all gone. */
export function equations(objects, { ip, orderly }) {
  const sum = (ids, pick) => objects.reduce((total, one) => total + Number(ids.includes(one.id) ? pick(one) : 0), 0);
  const count = (ids, name) => sum(ids, ({ counters }) => counters[name] ?? 0);
  const dropped = (ids, reason) => sum(ids, ({ drops }) => drops[reason] ?? 0);
  const drops = (ids, reasons) => Object.fromEntries(reasons.map((reason) => [reason, dropped(ids, reason)]));
  const anyReason = [...new Set(objects.flatMap((one) => Object.keys(one.drops)))];
  const faces = [...ORDERLY, ...ABRUPT, 'management'];
  const hits = count(['cs'], 'hits');
  // The PIT counts an Interest that the cache answers as satisfied, though it never has an entry.
  const satisfied = count(['pit'], 'satisfied') - hits;
  return [
    ['IP frames sent', ip.sent, { received: ip.received, ...drops(['a', 'b'], anyReason) }],
    [
      'NDN packets sent by orderly peers',
      orderly.sent,
      { in: count(ORDERLY, 'rx_packets'), ...drops(ORDERLY, ARRIVAL_DROPS) },
    ],
    [
      'Interests in',
      count(faces, 'rx_interests'),
      {
        forwarded: count(faces, 'tx_interests'),
        'cache hits': hits,
        aggregated: count(['pit'], 'aggregated'),
        suppressed: count(['pit'], 'suppressed'),
        ...drops(faces, INTEREST_DROPS),
      },
    ],
    ['Data in', count(faces, 'rx_data'), { satisfying: satisfied, ...drops(faces, ['unsolicited']) }],
    ['PIT entries made', count(['pit'], 'inserts'), { satisfied, unsatisfied: count(['pit'], 'unsatisfied') }],
    [
      'NDN packets out to orderly peers',
      count(ORDERLY, 'tx_packets'),
      { received: orderly.received, ...drops(ORDERLY, DEPARTURE_DROPS) },
    ],
  ];
}
