import { FwdObject } from '../core/object';

/** Counts the packets that pass a FLOW_COUNTER action, in FLOW_COUNTER_PACKETS and FLOW_COUNTER_OCTETS. */
export class FlowCounter extends FwdObject {
  static readonly noun: string = 'flow counter';
  readonly kind = 'counter';
}
