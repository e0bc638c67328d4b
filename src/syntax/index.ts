// The forms that a definition makes its settings from.
export { actions } from './actions';
export { type IpPrefix, ip, ipPrefix, mac } from './addresses';
export {
  choice,
  flag,
  list,
  map,
  mapped,
  oneOf,
  path,
  reference,
  referenceIn,
  text,
  uint,
  uint32,
  uint64,
  whole,
} from './basics';
export type { Form } from './form';
export { openEntries } from './open-entries';
export { bytes, field, fields, header, name, port, portAction, table } from './packets';
export { duration, inBytes, inBytesPerSecond, inThousands, size } from './quantities';
export { mapping, message, only, optional, required, type ValueOf } from './settings';
