// Faces in the terms of the management protocol.
import { CounterId } from '../../gen/forwarding/common_pb';
import { FacePortDesc_Persistency as Persistency } from '../../gen/forwarding/ndn_faces_pb';
import { FaceFlag, FacePersistency } from '../../tlv/nfd-control';
import { type FaceEvent, FaceScope, type FaceStatus, LinkType } from '../../tlv/nfd-datasets';
import type { Face } from '../faces/face';
import { DEFAULT_CONGESTION_THRESHOLD, DEFAULT_MARKING_INTERVAL_NS } from '../faces/link/link-options';
import { Size } from '../faces/link/lp';
import { LinkFace } from '../faces/link-face';

/** Indexed by the protocol's FacePersistency. */
export const PERSISTENCIES: readonly Persistency[] = [
  Persistency.PERSISTENT,
  Persistency.ON_DEMAND,
  Persistency.PERMANENT,
];

export type FaceProperties = Omit<FaceEvent, 'kind'>;

/** A face that is part of the forwarder, and has no transport. */
export function internalProperties(faceId: number, uri: string): FaceProperties {
  const { Permanent: persistency } = FacePersistency;
  return { faceId, uri, localUri: uri, scope: FaceScope.Local, persistency, linkType: LinkType.PointToPoint, flags: 0 };
}

export function propertiesOf(face: Face): FaceProperties {
  if (!(face instanceof LinkFace)) return internalProperties(face.faceId, face.details().uri);
  const { transport } = face;
  const { localFields, reliability, congestionMarking } = face.link.sender.options;
  const shared = transport.multiAccess ? LinkType.MultiAccess : LinkType.PointToPoint;
  return {
    faceId: face.faceId,
    uri: transport.remoteUri,
    localUri: transport.localUri,
    scope: face.local ? FaceScope.Local : FaceScope.NonLocal,
    persistency: PERSISTENCIES.indexOf(face.lifetime.persistency),
    linkType: face.adHoc ? LinkType.AdHoc : shared,
    flags:
      (localFields ? FaceFlag.LocalFields : 0) |
      (reliability ? FaceFlag.Reliability : 0) |
      (congestionMarking ? FaceFlag.CongestionMarking : 0),
  };
}

export function linkNumbersOf(face: Face): Pick<FaceStatus, 'markingIntervalNs' | 'congestionThreshold' | 'mtu'> {
  if (!(face instanceof LinkFace)) return { mtu: Size.Packet };
  const { link } = face.settings;
  return {
    markingIntervalNs: Number(link?.markingIntervalNs ?? DEFAULT_MARKING_INTERVAL_NS),
    congestionThreshold: Number(link?.congestionThresholdBytes ?? DEFAULT_CONGESTION_THRESHOLD),
    mtu: Math.min(face.link.sender.mtu, Size.Packet),
  };
}

const TRAFFIC = {
  inInterests: CounterId.RX_INTERESTS,
  inData: CounterId.RX_DATA,
  inNacks: CounterId.RX_NACKS,
  outInterests: CounterId.TX_INTERESTS,
  outData: CounterId.TX_DATA,
  outNacks: CounterId.TX_NACKS,
  inBytes: CounterId.RX_OCTETS,
  outBytes: CounterId.TX_OCTETS,
} as const;

/** The counters of the protocol, from ours. */
export function trafficOf(count: (id: CounterId) => bigint): Record<keyof typeof TRAFFIC, number> {
  const totals = Object.entries(TRAFFIC).map(([field, id]) => [field, Number(count(id))]);
  return Object.fromEntries(totals);
}

export function statusOf(face: Face): FaceStatus {
  const expirationMs = face instanceof LinkFace ? face.lifetime.expiresInMs : undefined;
  return Object.assign(
    propertiesOf(face),
    linkNumbersOf(face),
    trafficOf((id) => face.counters.get(id)),
    { expirationMs },
  );
}
