import type { Kind } from '../../core/catalog';

export const anyFace = {
  category: 'common',
  word: 'any face',
  about: 'Counted on the face. Those of an on-demand face pass to its listener when it goes.',
  counters: {
    rx_interests: 'Interests that arrived',
    rx_data: 'Data that arrived',
    rx_nacks: 'Nacks that arrived',
    tx_interests: 'Interests that it sent',
    tx_data: 'Data that it sent',
    tx_nacks: 'Nacks that it sent',
    congestion_marks: 'packets that it marked',
    retransmitted_frames: 'frames that a reliable link sent again',
    lost_frames: 'frames that a reliable link gave up on',
  },
  drops: {
    'bad-link-header':
      'an NDNLP header is malformed, out of order, has an unknown critical field, or does not go with its packet',
    'bad-fragment': 'a fragment has no Sequence, or an index or count that is impossible or disagrees with the others',
    'duplicate-frame': 'a fragment, or a frame on a reliable link, has come before',
    'reassembly-full': 'an unfinished packet made room for a newer one',
    'reassembly-timeout': "the rest of a packet's fragments did not come",
    'local-fields-off': 'an Interest has a NextHopFaceId, and the face has no local fields',
    'mtu-too-small': 'the MTU leaves no room beside the link header',
    'unsent-at-close': 'it was still queued when a Unix, TCP or WebSocket connection closed',
    'not-ndn': "a stranger's datagram is no NDN frame; a connection speaks HTTP; a WebSocket message is text",
    'unknown-peer': 'a datagram from another address reached the socket of a face, and no listener shares it',
    'null-face': 'it was routed to the null face',
  },
} as const satisfies Kind;
