// The status datasets and notifications of the NFD management protocol.
import { field } from './field-kinds';
import { model, type ValueOf } from './model';
import { nfdField } from './nfd-control';

export enum FaceScope {
  NonLocal = 0,
  Local = 1,
}

export enum LinkType {
  PointToPoint = 0,
  MultiAccess = 1,
  AdHoc = 2,
}

export enum FaceEventKind {
  Created = 1,
  Destroyed = 2,
  Up = 3,
  Down = 4,
}

const { faceId, uri, localUri, persistency, flags, cost } = nfdField;
const scope = field.saturating(132);
const linkType = field.saturating(134);
const ENTRY = { type: 128 };
const RECORD = 129;

const packetCounts = {
  inInterests: field.saturating(144),
  inData: field.saturating(145),
  inNacks: field.saturating(151),
  outInterests: field.saturating(146),
  outData: field.saturating(147),
  outNacks: field.saturating(152),
};

/** `status/general`. It has no element around it. */
export const GeneralStatus = model('GeneralStatus', {
  version: field.string(128),
  startTime: field.time(129),
  currentTime: field.time(130),
  nameTreeEntries: field.saturating(131),
  fibEntries: field.saturating(132),
  pitEntries: field.saturating(133),
  measurementsEntries: field.saturating(134),
  csEntries: field.saturating(135),
  ...packetCounts,
  satisfiedInterests: field.saturating(153),
  unsatisfiedInterests: field.saturating(154),
});
export type GeneralStatus = ValueOf<typeof GeneralStatus>;

/** `faces/list` and `faces/query`. */
export const FaceStatus = model(
  'FaceStatus',
  {
    faceId,
    uri,
    localUri,
    expirationMs: nfdField.expirationMs.optional(),
    scope,
    persistency,
    linkType,
    markingIntervalNs: nfdField.markingIntervalNs.optional(),
    congestionThreshold: nfdField.congestionThreshold.optional(),
    mtu: nfdField.mtu.optional(),
    ...packetCounts,
    inBytes: field.saturating(148),
    outBytes: field.saturating(149),
    flags,
  },
  ENTRY,
);
export type FaceStatus = ValueOf<typeof FaceStatus>;

/** The name component after `faces/query`. */
export const FaceQueryFilter = model(
  'FaceQueryFilter',
  {
    faceId: faceId.optional(),
    uriScheme: field.string(131).optional(),
    uri: uri.optional(),
    localUri: localUri.optional(),
    scope: scope.optional(),
    persistency: persistency.optional(),
    linkType: linkType.optional(),
  },
  { type: 150 },
);
export type FaceQueryFilter = ValueOf<typeof FaceQueryFilter>;

/** `faces/channels`. */
export const ChannelStatus = model('ChannelStatus', { localUri, mtu: nfdField.mtu.optional() }, { type: 130 });
export type ChannelStatus = ValueOf<typeof ChannelStatus>;

/** One notification of `faces/events`. */
export const FaceEvent = model(
  'FaceEvent',
  { kind: field.natural(193), faceId, uri, localUri, scope, persistency, linkType, flags },
  { type: 192 },
);
export type FaceEvent = ValueOf<typeof FaceEvent>;

const NextHop = model('NextHop', { faceId, cost });

/** `fib/list`. */
export const FibEntry = model(
  'FibEntry',
  { name: field.name(), nextHops: field.sequence(field.struct(RECORD, NextHop)) },
  ENTRY,
);
export type FibEntry = ValueOf<typeof FibEntry>;

const Route = model('Route', {
  faceId,
  origin: nfdField.origin,
  cost,
  flags,
  expirationMs: nfdField.expirationMs.optional(),
});

/** `rib/list`. */
export const RibEntry = model(
  'RibEntry',
  { name: field.name(), routes: field.sequence(field.struct(RECORD, Route)) },
  ENTRY,
);
export type RibEntry = ValueOf<typeof RibEntry>;

/** `cs/info`. */
export const CsInfo = model(
  'CsInfo',
  {
    capacity: nfdField.capacity,
    flags,
    entries: field.saturating(135),
    hits: field.saturating(129),
    misses: field.saturating(130),
  },
  ENTRY,
);
export type CsInfo = ValueOf<typeof CsInfo>;

/** `strategy-choice/list`. */
export const StrategyChoice = model('StrategyChoice', { name: field.name(), strategy: nfdField.strategy }, ENTRY);
export type StrategyChoice = ValueOf<typeof StrategyChoice>;
