// The settings that faces/create and faces/update have in common.
import { create } from '@bufbuild/protobuf';
import { type LinkSettings, LinkSettingsSchema } from '../../gen/forwarding/ndn_faces_pb';
import { type ControlParameters, FaceFlag, toUint64 } from '../../tlv/nfd-control';
import type { Face } from '../faces/face';
import { linkNumbersOf, propertiesOf } from './face-status';
import { flagOf, toUint32 } from './module';

export const LINK_PARAMETERS = [
  'flags',
  'mask',
  'persistency',
  'markingIntervalNs',
  'congestionThreshold',
  'mtu',
] as const;

/** `link`, with what the parameters change. */
export function linkWith(given: LinkSettings | undefined, parameters: ControlParameters): LinkSettings {
  const link = given ?? create(LinkSettingsSchema);
  const { mtu, markingIntervalNs: interval, congestionThreshold: threshold } = parameters;
  return create(LinkSettingsSchema, {
    mtu: mtu === undefined ? link.mtu : toUint32(mtu),
    localFields: flagOf(parameters, FaceFlag.LocalFields) ?? link.localFields,
    reliability: flagOf(parameters, FaceFlag.Reliability) ?? link.reliability,
    congestionMarking: flagOf(parameters, FaceFlag.CongestionMarking) ?? link.congestionMarking,
    markingIntervalNs: interval === undefined ? link.markingIntervalNs : toUint64(interval),
    congestionThresholdBytes: threshold === undefined ? link.congestionThresholdBytes : toUint64(threshold),
    adHoc: link.adHoc,
  });
}

export function settingsReply(face: Face): ControlParameters {
  const { faceId, flags, persistency } = propertiesOf(face);
  return { faceId, flags, persistency, ...linkNumbersOf(face) };
}
