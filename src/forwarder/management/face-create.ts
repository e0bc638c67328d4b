import type { MessageInitShape } from '@bufbuild/protobuf';
import { messageOf, quote } from '../../core/errors';
import type { FacePortDescSchema } from '../../gen/forwarding/ndn_faces_pb';
import { PortType } from '../../gen/forwarding/ports_pb';
import { type ControlParameters, FaceFlag, FacePersistency } from '../../tlv/nfd-control';
import type { FaceTable } from '../faces/face-table';
import { etherUri, type FaceUri, internetUri, parseFaceUri, schemeOf } from '../faces/face-uri';
import { freeId } from '../faces/free-id';
import { Size } from '../faces/link/lp';
import { LinkFace } from '../faces/link-face';
import { Listener } from '../faces/listener';
import { EthernetChannel } from '../faces/transports/ethernet';
import { isGroup } from '../faces/transports/ethernet-station';
import { LINK_PARAMETERS, linkWith, reconfigure, settingsReply } from './face-settings';
import { PERSISTENCIES, propertiesOf } from './face-status';
import { flagOf, idRef, provision, Refusal, Status, type Verb, type View } from './module';

export const CREATED_SCHEMES: readonly string[] = ['tcp4', 'tcp6', 'udp4', 'udp6', 'ether'];

/** The one spelling that the protocol allows. Some schemes have none. */
function canonicalForm(uri: FaceUri): string | undefined {
  if (uri.protocol === 'dev') return `dev://${uri.device}`;
  if (uri.protocol === 'ether') return uri.mac && etherUri(uri.mac);
  if (uri.protocol !== 'udp' && uri.protocol !== 'tcp') return undefined;
  const usable = uri.address.port !== 0 && (uri.protocol === 'udp' || !uri.address.isMulticast);
  return usable ? internetUri(uri.protocol, uri.address) : undefined;
}

function parseCanonical(text: string): FaceUri {
  let uri: FaceUri;
  try {
    uri = parseFaceUri(text);
  } catch (error) {
    throw new Refusal(/^udp[46]\+dev$/.test(schemeOf(text)) ? Status.Unsupported : Status.Malformed, messageOf(error));
  }
  if (canonicalForm(uri) === text) return uri;
  throw new Refusal(Status.Malformed, `${quote(text)} is not a canonical tcp4, tcp6, udp4, udp6 or ether URI`);
}

/** Why the face cannot be made, if it cannot. */
function obstacle(remote: FaceUri, local: FaceUri | undefined, parameters: ControlParameters): string | undefined {
  const { protocol } = remote;
  if (protocol === 'dev') return 'a device is not a peer';
  if (protocol === 'ether' && local?.protocol !== 'dev')
    return 'an Ethernet face needs a LocalUri of the form dev://NAME';
  if (protocol !== 'ether' && local !== undefined) return 'a UDP or TCP face takes no LocalUri';
  if (parameters.persistency === FacePersistency.OnDemand) return 'only a listener makes on-demand faces';
  const group = 'address' in remote ? remote.address.isMulticast : 'mac' in remote && remote.mac && isGroup(remote.mac);
  if (group) return 'multicast faces are made in the graph';
  const isLocal = protocol === 'tcp' && remote.address.isLoopback;
  if (flagOf(parameters, FaceFlag.LocalFields) && !isLocal) return 'only a local face can have local fields';
  if (parameters.mtu === undefined) return undefined;
  if (protocol === 'tcp') return 'a TCP face has no MTU';
  return parameters.mtu < Size.SmallestMtu ? `an MTU is at least ${Size.SmallestMtu}` : undefined;
}

function reply(face: LinkFace): ControlParameters {
  const { uri, localUri } = propertiesOf(face);
  return { ...settingsReply(face), uri, localUri };
}

/** The listener whose faces are of the same kind as the new one, which takes its actions and link settings. */
function modelFor(faces: FaceTable, uri: string, localUri: string | undefined): Listener | undefined {
  const alike = ({ channel }: Listener): boolean =>
    localUri === undefined ? schemeOf(channel.uri) === schemeOf(uri) : channel.uri === localUri;
  return [...faces.all()].filter((face) => face instanceof Listener).find(alike);
}

/** Resolves when the first attempt to connect is over. */
function firstAttempt(faces: FaceTable, face: LinkFace): Promise<void> {
  return new Promise((resolve) => {
    const unsubscribe = faces.subscribe((_, changed) => {
      if (changed !== face) return;
      unsubscribe();
      resolve();
    });
  });
}

async function provisionFace(
  { context, port }: View,
  id: string,
  face: MessageInitShape<typeof FacePortDescSchema>,
  model: Listener | undefined,
): Promise<LinkFace> {
  const portId = idRef({ id });
  await provision(
    context,
    { case: 'portCreate', value: { port: { portType: PortType.FACE, portId, port: { case: 'face', value: face } } } },
    { case: 'portUpdate', value: { portId, update: (model ?? port).describeUpdate() } },
  );
  const created = context.objects.findById(id);
  if (created instanceof LinkFace) return created;
  throw new Refusal(Status.Unreachable, `cannot connect to ${face.uri}`);
}

export const createFace: Verb = {
  required: ['uri'],
  optional: ['localUri', ...LINK_PARAMETERS],
  async run({ parameters, endTurn }, view): Promise<ControlParameters> {
    const { uri = '', localUri } = parameters;
    const remote = parseCanonical(uri);
    const cause = obstacle(remote, localUri === undefined ? undefined : parseCanonical(localUri), parameters);
    if (cause !== undefined) throw new Refusal(Status.Unsupported, cause);
    if (view.refusedSchemes.includes(schemeOf(uri)))
      throw new Refusal(Status.Unsupported, `${schemeOf(uri)} faces are off`);
    const { faces } = view;
    for (const face of faces.all()) {
      if (!(face instanceof LinkFace) || face.removed || face.transport.remoteUri !== uri) continue;
      if (localUri !== undefined && face.transport.localUri !== localUri) continue;
      throw new Refusal(Status.Conflict, 'a face to this peer exists already', reply(face));
    }
    const model = modelFor(faces, uri, localUri);
    if (localUri !== undefined && model === undefined)
      throw new Refusal(Status.Unreachable, `nothing listens on ${localUri}`);
    if (model?.ephemeral && model.channel instanceof EthernetChannel && remote.protocol === 'ether' && remote.mac) {
      // The listener of a `perDevice` port lasts as long as its device, and so does this face.
      const transport = model.channel.transportTo(remote.mac);
      const face = view.context.batch.run(() => model.createFace(transport));
      face.routed = true;
      await reconfigure(face, { persistency: FacePersistency.Persistent, ...parameters });
      return reply(face);
    }
    const desc = {
      uri,
      ...(localUri !== undefined && { localUri: model?.settings.uri, over: model?.settings.over }),
      // The address of our own end is not known before it connects, unless it is loopback.
      ...(remote.protocol === 'tcp' &&
        remote.address.isLoopback &&
        model?.isLocal(remote.address) === false && { local: false }),
      persistency: PERSISTENCIES[parameters.persistency ?? FacePersistency.Persistent],
      link: {
        ...linkWith(model?.settings.link, parameters),
        localFields: flagOf(parameters, FaceFlag.LocalFields) ?? false,
      },
    };
    const face = await provisionFace(view, freeId(view.context, uri), desc, model);
    if (remote.protocol !== 'tcp') return reply(face);
    endTurn();
    if (face.started && !face.up && face.lifetime.failure === undefined) await firstAttempt(faces, face);
    if (face.up) return reply(face);
    await face.end('it could not connect');
    throw new Refusal(
      Status.Unreachable,
      `cannot connect to ${uri}: ${face.lifetime.failure ?? 'the face was closed'}`,
    );
  },
};
