// The commands of the NFD management protocol.
import { field } from './field-kinds';
import { model, type ValueOf } from './model';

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

/** The fields that commands and datasets have in common. */
export const nfdField = {
  faceId: field.saturating(105),
  cost: field.saturating(106),
  strategy: field.struct(107, model('Strategy', { name: field.name() })),
  flags: field.saturating(108),
  expirationMs: field.time(109),
  origin: field.saturating(111),
  uri: field.string(114),
  localUri: field.string(129),
  capacity: field.saturating(131),
  persistency: field.saturating(133),
  markingIntervalNs: field.saturating(135),
  congestionThreshold: field.saturating(136),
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
    expirationMs: nfdField.expirationMs.optional(),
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
