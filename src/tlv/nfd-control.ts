// The commands of the NFD management protocol.
import { ElementField } from './field';
import { field } from './field-kinds';
import { model, type ValueOf } from './model';
import { encodeNatural, MAX_NATURAL, SATURATED } from './numbers';

export enum RouteOrigin {
  App = 0,
  Autoreg = 64,
  Client = 65,
  Autoconf = 66,
  Nlsr = 128,
  PrefixAnnouncement = 129,
  Static = 255,
}

export enum RouteFlag {
  ChildInherit = 1,
  Capture = 2,
}

export enum FaceFlag {
  LocalFields = 1,
  Reliability = 2,
  CongestionMarking = 4,
}

export enum CsFlag {
  Admit = 1,
  Serve = 2,
}

export enum FacePersistency {
  Persistent = 0,
  OnDemand = 1,
  Permanent = 2,
}

const CONTROL_PARAMETERS = 104;
const EXPIRATION_PERIOD = 109;

/** A 64-bit number as the nearest double, so that large ones keep their order and come back as they were sent. */
function rounded(type: number): ElementField<number> {
  const exact = field.bigNatural(type);
  const encode = (value: number): Uint8Array =>
    encodeNatural(value > Number.MAX_SAFE_INTEGER ? toUint64(value) : value);
  return new ElementField(type, {
    size: (value) => encode(value).length,
    write: (writer, value) => writer.bytes(encode(value)),
    read: (reader, length, options) => Number(exact.read(reader, length, options)),
  });
}

/** As `rounded`, for milliseconds. 2^63 - 1, which is "for ever" to ndn-cxx, comes back as that and not as 2^63. */
function period(type: number): ElementField<number> {
  const exact = field.bigNatural(type);
  const encode = (value: number): Uint8Array => {
    if (value === 2 ** 63) return encodeNatural(2n ** 63n - 1n);
    return encodeNatural(value === SATURATED ? MAX_NATURAL : value > SATURATED ? toUint64(value) : Math.ceil(value));
  };
  return new ElementField(type, {
    size: (value) => encode(value).length,
    write: (writer, value) => writer.bytes(encode(value)),
    read(reader, length, options) {
      const value = exact.read(reader, length, options);
      return value === MAX_NATURAL ? SATURATED : Number(value);
    },
  });
}

/** The wire value of a cost or threshold. */
export function toUint64(value: number): bigint {
  return value >= 2 ** 64 ? MAX_NATURAL : BigInt(value);
}

/** The fields that commands and datasets have in common. */
export const nfdField = {
  faceId: rounded(105),
  cost: rounded(106),
  strategy: field.struct(107, model('Strategy', { name: field.name() })),
  flags: field.saturating(108),
  expirationMs: field.time(EXPIRATION_PERIOD),
  origin: field.saturating(111),
  uri: field.string(114),
  localUri: field.string(129),
  capacity: field.saturating(131),
  persistency: field.saturating(133),
  markingIntervalNs: rounded(135),
  congestionThreshold: rounded(136),
  mtu: field.saturating(137),
};

export const ControlParameters = model(
  'ControlParameters',
  {
    name: field.name().optional(),
    faceId: nfdField.faceId.optional(),
    uri: nfdField.uri.optional(),
    localUri: nfdField.localUri.optional(),
    origin: nfdField.origin.optional(),
    cost: nfdField.cost.optional(),
    capacity: nfdField.capacity.optional(),
    count: field.saturating(132).optional(),
    flags: nfdField.flags.optional(),
    mask: field.saturating(112).optional(),
    strategy: nfdField.strategy.optional(),
    expirationMs: period(EXPIRATION_PERIOD).optional(),
    persistency: nfdField.persistency.optional(),
    markingIntervalNs: nfdField.markingIntervalNs.optional(),
    congestionThreshold: nfdField.congestionThreshold.optional(),
    mtu: nfdField.mtu.optional(),
  },
  { type: CONTROL_PARAMETERS },
);
export type ControlParameters = ValueOf<typeof ControlParameters>;

export const ControlResponse = model(
  'ControlResponse',
  {
    status: field.natural(102),
    text: field.string(103),
    body: field.struct(CONTROL_PARAMETERS, ControlParameters).optional(),
  },
  { type: 101 },
);
export type ControlResponse = ValueOf<typeof ControlResponse>;
