// A connection as a listing shows it, and as a request names it.
import { invalid } from '../../core/errors';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { duration, oneOf, openEntries, optional, required, whole } from '../../syntax';
import { type Endpoint, endpoint } from './endpoint';
import { PHASE_WORDS, type Phase } from './phases';
import {
  addressIn,
  beginTuple,
  End,
  newTuple,
  portIn,
  protocolIn,
  sameAddress,
  setAddress,
  setPort,
  type Tuple,
} from './tuple';

export const CONNECTION_ENTRIES = openEntries('connections', {
  proto: required(whole(0, 255), 'the IP protocol'),
  src: required(endpoint, 'the host that opened it, with its port or the identifier of its ping'),
  dst: required(endpoint, 'whom it asked for'),
  snat: optional(endpoint, 'what the source is translated to'),
  dnat: optional(endpoint, 'what the destination is translated to'),
  state: optional(oneOf(...new Set(PHASE_WORDS)), 'how far it has come'),
  expiresIn: optional(duration, 'when it goes, unless a packet comes'),
});

const endpointIn = (tuple: Tuple, end: End): Endpoint => ({
  address: addressIn(tuple, end),
  port: portIn(tuple, end) || undefined,
});

/** The tuples are those of the opener's packets. */
export function describeConnection(arrives: Tuple, leaves: Tuple, phase: Phase, secondsLeft: number): EntryDesc {
  const translation = (end: End): Endpoint | undefined =>
    sameAddress(arrives, leaves, end) && portIn(arrives, end) === portIn(leaves, end)
      ? undefined
      : endpointIn(leaves, end);
  return CONNECTION_ENTRIES.describe({
    proto: protocolIn(arrives),
    src: endpointIn(arrives, End.Source),
    dst: endpointIn(arrives, End.Destination),
    snat: translation(End.Source),
    dnat: translation(End.Destination),
    state: PHASE_WORDS[phase],
    expiresIn: 1000 * secondsLeft,
  });
}

export function tupleOfEntry(desc: EntryDesc): Tuple {
  const { proto, src, dst } = CONNECTION_ENTRIES.parse(desc);
  if (src.address.length !== dst.address.length) throw invalid('`src` and `dst` must be of one family');
  const tuple = newTuple();
  beginTuple(tuple, proto, src.address.length);
  for (const [end, { address, port = 0 }] of [src, dst].entries()) {
    setAddress(tuple, end, address, 0);
    setPort(tuple, end, port);
  }
  return tuple;
}
