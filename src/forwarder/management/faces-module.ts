import { messageOf } from '../../core/errors';
import type { Component } from '../../tlv/component';
import { type ControlParameters, FaceFlag } from '../../tlv/nfd-control';
import { ChannelStatus, FaceQueryFilter, FaceStatus } from '../../tlv/nfd-datasets';
import type { Face } from '../faces/face';
import { FaceId } from '../faces/face-table';
import { schemeOf } from '../faces/face-uri';
import { Size } from '../faces/link/lp';
import { LinkFace } from '../faces/link-face';
import { Listener } from '../faces/listener';
import { createFace } from './face-create';
import { LINK_PARAMETERS, reconfigure, settingsReply } from './face-settings';
import { type FaceProperties, internalProperties, propertiesOf, statusOf, trafficOf } from './face-status';
import { flagOf, LENIENT, type Module, Refusal, Status, type Verb, type View } from './module';
import { NULL_URI } from './null-face';

/** The parameters that `face` cannot take. */
function unacceptable(face: Face, parameters: ControlParameters): ControlParameters {
  const { mtu, persistency } = parameters;
  const transport = face instanceof LinkFace ? face.transport : undefined;
  const { LocalFields } = FaceFlag;
  const mayChange = transport !== undefined && !transport.multiAccess && /^(tcp|udp|ether)/.test(transport.remoteUri);
  const persistencyFixed = persistency !== undefined && persistency !== propertiesOf(face).persistency && !mayChange;
  return {
    ...(flagOf(parameters, LocalFields) && !face.local && { flags: LocalFields, mask: LocalFields }),
    ...(persistencyFixed && { persistency }),
    ...(mtu !== undefined && (mtu < Size.SmallestMtu || !transport?.adjustableMtu) && { mtu }),
  };
}

const update: Verb = {
  optional: ['faceId', ...LINK_PARAMETERS],
  async run({ parameters, faceId }, view): Promise<ControlParameters> {
    const face = view.findFace(faceId);
    if (face === undefined) throw new Refusal(Status.NotFound, `there is no face ${faceId}`);
    const refused = unacceptable(face, parameters);
    if (Object.keys(refused).length > 0)
      throw new Refusal(Status.Conflict, 'the face cannot take these settings', refused);
    const changes = LINK_PARAMETERS.some((key) => parameters[key] !== undefined);
    if (changes && face instanceof LinkFace) await reconfigure(face, parameters);
    return settingsReply(face);
  },
};

const destroy: Verb = {
  required: ['faceId'],
  async run({ parameters: { faceId = FaceId.None } }, view): Promise<ControlParameters> {
    if (faceId === FaceId.None) throw new Refusal(Status.Malformed, 'FaceId 0 names no face');
    const face = view.faces.get(faceId);
    if (face instanceof LinkFace) await face.end('a management command destroyed it');
    else if (faceId === view.port.faceId) throw new Refusal(Status.Unauthorized, `face ${faceId} is management itself`);
    return { faceId };
  },
};

/** The faces that are `wanted`, in the order of their IDs. Clients expect to see the two reserved ones. */
function* statuses({ faces: table }: View, wanted: (face: FaceProperties) => boolean): Iterable<Uint8Array> {
  const rows = [...table.all()].filter((face) => !(face instanceof Listener)).map(propertiesOf);
  rows.push(internalProperties(FaceId.ContentStore, 'contentstore://'));
  if (table.get(FaceId.Null) === undefined) rows.push(internalProperties(FaceId.Null, NULL_URI));
  for (const row of rows.filter(wanted).sort((a, b) => a.faceId - b.faceId)) {
    const face = table.get(row.faceId);
    if (face !== undefined) yield FaceStatus.encode(statusOf(face));
    else if (row.faceId < FaceId.FirstOrdinary) yield FaceStatus.encode({ ...row, ...trafficOf(() => 0n) });
  }
}

function list(view: View): Iterable<Uint8Array> {
  return statuses(view, () => true);
}

function readFilter(argument: Component | undefined): FaceQueryFilter {
  try {
    return FaceQueryFilter.parse(argument?.value ?? [], LENIENT);
  } catch (error) {
    throw new Refusal(Status.Malformed, messageOf(error));
  }
}

function query(view: View, argument: Component | undefined): Iterable<Uint8Array> {
  const { uriScheme, ...fields } = readFilter(argument);
  const wanted = Object.entries(fields) as [keyof FaceProperties, unknown][];
  const hasScheme = ({ uri, localUri }: FaceProperties): boolean =>
    uriScheme === undefined || schemeOf(uri) === uriScheme || schemeOf(localUri) === uriScheme;
  return statuses(view, (face) => wanted.every(([key, value]) => face[key] === value) && hasScheme(face));
}

function channels({ faces }: View): Iterable<Uint8Array> {
  const listeners = [...faces.all()].filter((face) => face instanceof Listener);
  return listeners.map(({ channel }) => ChannelStatus.encode({ localUri: channel.uri }));
}

export const facesModule: Module = {
  verbs: { create: createFace, update, destroy },
  datasets: { list, query, channels },
};
