import { field } from './field-kinds';
import { model, type ValueOf } from './model';
import { isCriticalInLp, LpTlv } from './tlv-types';

const Nack = model('Nack', { reason: field.saturating(LpTlv.NackReason).optional() });
const CachePolicy = model('CachePolicy', { type: field.saturating(LpTlv.CachePolicyType) });

/** An NDNLPv2 frame. */
export const LpPacket = model(
  'LpPacket',
  {
    sequence: field.fixed64(LpTlv.Sequence).optional(),
    fragIndex: field.natural(LpTlv.FragIndex).optional(),
    fragCount: field.natural(LpTlv.FragCount).optional(),
    pitToken: field.binary(LpTlv.PitToken).optional(),
    nack: field.struct(LpTlv.Nack, Nack).optional(),
    incomingFaceId: field.saturating(LpTlv.IncomingFaceId).optional(),
    nextHopFaceId: field.saturating(LpTlv.NextHopFaceId).optional(),
    cachePolicy: field.struct(LpTlv.CachePolicy, CachePolicy).optional(),
    congestionMark: field.saturating(LpTlv.CongestionMark).optional(),
    acks: field.sequence(field.fixed64(LpTlv.Ack)).optional(),
    txSequence: field.fixed64(LpTlv.TxSequence).optional(),
    nonDiscovery: field.bool(LpTlv.NonDiscovery).optional(),
    prefixAnnouncement: field.binary(LpTlv.PrefixAnnouncement).optional(),
    fragment: field.binary(LpTlv.Fragment).optional(),
  },
  { type: LpTlv.LpPacket, isCritical: isCriticalInLp },
);
export type LpPacket = ValueOf<typeof LpPacket>;
