// What connection tracking has found out about a packet, and the fields by which rules see it.
import { PacketFieldNum as Num } from '../gen/forwarding/common_pb';
import { readOnly } from './access';
import { type BuiltInField, builtIn } from './field-definition';

export const enum TrackState {
  Untracked = 0,
  New = 1,
  Established = 2,
  Related = 4,
  Invalid = 8,
}

export const STATE_NUMBERS = {
  untracked: TrackState.Untracked,
  new: TrackState.New,
  established: TrackState.Established,
  related: TrackState.Related,
  invalid: TrackState.Invalid,
};

const NO_TUPLE = new Int32Array(0);

/** All but `state` counts only while the state is New, Established or Related. src/ip/conntrack lays out the tuples. */
export class Tracking {
  state = TrackState.Untracked;
  reply = false;
  /** Whether the connection's destination is translated. */
  redirected = false;
  /** Whether the connection is in its table already, and whether this packet has left the tracker. */
  known = false;
  committed = false;
  table: object | undefined = undefined;
  /** The packet's addresses and ports as it came, and as it is to leave. */
  arrived: Int32Array = NO_TUPLE;
  leaves: Int32Array = NO_TUPLE;

  get hasConnection(): boolean {
    return (this.state & ~TrackState.Invalid) !== 0;
  }

  copyFrom(other: Tracking): void {
    this.state = other.state;
    if (!other.hasConnection) return;
    this.reply = other.reply;
    this.redirected = other.redirected;
    this.known = other.known;
    this.committed = other.committed;
    this.table = other.table;
    this.makeRoom(other.arrived.length);
    this.arrived.set(other.arrived);
    this.leaves.set(other.leaves);
  }

  /** Most packets are never tracked, and so never pay for tuples. */
  makeRoom(words: number): void {
    if (this.arrived !== NO_TUPLE) return;
    this.arrived = new Int32Array(words);
    this.leaves = new Int32Array(words);
  }
}

function trackingField<Word extends string>(
  word: Word,
  num: Num,
  about: string,
  numberIn: (tracking: Tracking) => number,
  details: Pick<Partial<BuiltInField>, 'bits' | 'names'>,
): BuiltInField<Word> {
  const access = readOnly(({ tracking }, out, at) => {
    out[at] = numberIn(tracking);
    return 1;
  });
  return builtIn(word, num, about, { ...details, width: 1, access: () => access, shown: 'never' });
}

export const TRACKING_FIELDS = [
  trackingField('ct.state', Num.CT_STATE, 'what `track` made of the packet', ({ state }) => state, {
    bits: 4,
    names: STATE_NUMBERS,
  }),
  trackingField(
    'ct.reply',
    Num.CT_REPLY,
    '1 if it goes towards the host that opened the connection',
    (tracking) => Number(tracking.hasConnection && tracking.reply),
    { bits: 1 },
  ),
  trackingField(
    'ct.dnat',
    Num.CT_DNAT,
    '1 if `dnat` or `balance` has translated the connection',
    (tracking) => Number(tracking.hasConnection && tracking.redirected),
    { bits: 1 },
  ),
];
