import type { Kind } from '../core/catalog';

export const topologyLinks = {
  category: 'common',
  word: 'links of a topology test',
  about: 'Counted on the link.',
  drops: {
    'link-down': 'the link has failed, or failed while the frame was on it',
    'link-loop': 'the frame belongs to a storm, which the harness has ended',
    'link-loss': 'its `loss` took the frame',
    'link-mtu': 'the frame is longer than its `mtu`',
    'link-queue-full': 'its `queue` is full',
    'node-stopped': 'the node at the far end is stopped',
  },
} as const satisfies Kind;
