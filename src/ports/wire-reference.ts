import type { Kind } from '../core/catalog';

export const anyWire = {
  category: 'common',
  word: 'devices and sockets',
  about: 'Counted on a kernel, TAP, tunnel, memif or link port, or on a UDP or memif face or listener.',
  drops: {
    'send-failed': 'the kernel refused the frame for another reason',
    unreachable: 'there is no route to the remote end, it does not answer ARP, or nothing listens there',
    'kernel-overflow':
      'the kernel had no room for an arriving frame. Datagrams that it had joined count as one, and the `node:dgram` fallback counts none',
    oversized: 'an arriving super-frame is longer than 65 KiB, or a memif frame than 65,535 bytes',
    'unknown-offload': 'an arriving super-frame is neither TCP nor a train of UDP datagrams',
    'bad-offload': 'actions left a TCP super-frame with headers that do not lead to its TCP header',
    'bad-descriptor': 'a memif peer put the frame outside the shared memory, or left its chain of buffers unfinished',
    'cut-short': 'a capture file held only a part of the frame',
  },
} as const satisfies Kind;
