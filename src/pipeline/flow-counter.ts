import { FwdObject } from '../core/object';
import { FlowCounterSpecSchema } from '../gen/fwdplane/v1/graph_pb';
import type { Use } from '../kinds/definition';
import type { ObjectKind } from '../kinds/object';
import { type InputOf, message } from '../syntax/settings';

/** Counts the packets that pass a FLOW_COUNTER action, in FLOW_COUNTER_PACKETS and FLOW_COUNTER_OCTETS. */
export class FlowCounter extends FwdObject {
  static readonly noun: string = 'flow counter';
  readonly kind = 'counter';
}

const settings = message(FlowCounterSpecSchema, {});

export const counter: ObjectKind<Use<'counter', InputOf<typeof settings>>> = {
  category: 'object',
  word: 'counter',
  about: 'Counts the packets and bytes that a `count` action gives it.',
  counters: {
    flow_counter_packets: 'packets that it was given',
    flow_counter_octets: 'the bytes of `flow_counter_packets`',
  },
  settings,
  beside: {},
  read: (keys) => ({ case: 'flowCounter', value: keys.required('counter', settings) }),
  write: ({ kind }) => (kind.case === 'flowCounter' ? { settings: new Map() } : undefined),
};
