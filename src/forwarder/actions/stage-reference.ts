import type { Kind } from '../../core/catalog';

export const anyStage = {
  category: 'common',
  word: 'any NDN stage',
  about: 'Counted on the port whose actions ran.',
  drops: {
    'wrong-packet-type': 'an NDN stage got a kind of packet that is not its own',
    'not-from-face': 'an NDN stage got a packet that no face brought in',
    'pit-reentered': 'output actions fed a packet back into the PIT that was sending it',
  },
} as const satisfies Kind;
