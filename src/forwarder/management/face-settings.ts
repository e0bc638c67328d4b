// The settings that faces/create and faces/update have in common.
import { create } from '@bufbuild/protobuf';
import { Transaction } from '../../core/transaction';
import { type LinkSettings, LinkSettingsSchema } from '../../gen/forwarding/ndn_faces_pb';
import type { PortDesc } from '../../gen/forwarding/ports_pb';
import { type ControlParameters, FaceFlag, toUint64 } from '../../tlv/nfd-control';
import type { Face } from '../faces/face';
import type { LinkFace } from '../faces/link-face';
import { linkNumbersOf, PERSISTENCIES, propertiesOf } from './face-status';
import { flagOf, provision, toUint32 } from './module';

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

export async function reconfigure(face: LinkFace, parameters: ControlParameters): Promise<void> {
  const { settings } = face;
  const persistency = PERSISTENCIES[parameters.persistency ?? -1] ?? settings.persistency;
  const value = { ...settings, persistency, link: linkWith(settings.link, parameters) };
  const desc: PortDesc = { ...face.desc, port: { case: 'face', value } };
  const neverStored = face.ephemeral && (persistency === settings.persistency || face.parent?.ephemeral);
  if (neverStored) Transaction.run((tx) => face.configure(desc, tx));
  else await provision(face.context, { case: 'portConfigure', value: desc });
}
