// Takes a graph off the network: whatever would open a device or a socket gets a fake port instead.

import { create, type MessageInitShape } from '@bufbuild/protobuf';
import type { Catalog } from '../../core/catalog';
import { invalid, quote } from '../../core/errors';
import { NDN_SENDERS } from '../../frames/ndn-framing';
import { ActionType } from '../../gen/forwarding/actions_pb';
import type { FacePortDesc, ListenerPortDesc } from '../../gen/forwarding/ndn_faces_pb';
import { PortType, type PortUpdateDescSchema } from '../../gen/forwarding/ports_pb';
import { type Graph, type ObjectSpec, ObjectSpecSchema } from '../../gen/fwdplane/v1/graph_pb';
import type { ObjectKind } from '../../kinds/object';
import type { PortKind } from '../../kinds/port';
import { ref } from '../../provision/transactions/operation';

/** `PORT=FILE` */
export interface PortFile {
  readonly port: string;
  readonly path: string;
}

export interface Files {
  readonly inputs: readonly PortFile[];
  readonly outputs: readonly PortFile[];
}

/** `inputs` name the fake ports to feed. Both lists now include the files of the graph's own fake ports. */
export interface Unplugged extends Files {
  readonly graph: Graph;
}

const LOCAL_URI = /^(unix:|(tcp|ws)[46]?:\/\/(127\.|\[::1\]))/;

const portOf = ({ kind }: ObjectSpec) => (kind.case === 'port' ? kind.value : undefined);

function fakePort(
  base: Pick<ObjectSpec, 'id' | 'attributes'>,
  update: MessageInitShape<typeof PortUpdateDescSchema>,
  enabled: boolean | undefined,
): ObjectSpec {
  const desc = { portType: PortType.FAKE, port: { case: 'fake', value: {} } } as const;
  return create(ObjectSpecSchema, {
    id: base.id,
    attributes: base.attributes,
    kind: { case: 'port', value: { desc, update, enabled } },
  });
}

function asFake(spec: ObjectSpec): ObjectSpec {
  const lists = portOf(spec)?.update?.port.value;
  const { inputs, outputs } = lists !== undefined && 'inputs' in lists ? lists : { inputs: [], outputs: [] };
  return fakePort(spec, { port: { case: 'kernel', value: { inputs, outputs } } }, portOf(spec)?.enabled);
}

/** One Ethernet face, and the fake port under it. It reads frames as `fwdplane capture` writes them. */
function asEthernetFace(spec: ObjectSpec, socket: FacePortDesc | ListenerPortDesc): ObjectSpec[] {
  const wire = { id: `${spec.id} (wire)`, attributes: {} };
  const value = {
    uri: `ether://[${NDN_SENDERS.in}]`,
    localUri: `ether://[${NDN_SENDERS.out}]`,
    over: ref(wire.id),
    local: ('local' in socket ? socket.local : undefined) ?? LOCAL_URI.test(socket.uri),
  };
  const face = {
    desc: { portType: PortType.FACE, port: { case: 'face', value } },
    update: portOf(spec)?.update,
  } as const;
  const receive = {
    actionType: ActionType.NDN_RECEIVE,
    action: { case: 'ndnReceive', value: { portId: ref(spec.id) } },
  } as const;
  return [
    fakePort(wire, { port: { case: 'kernel', value: { inputs: [receive] } } }, portOf(spec)?.enabled),
    create(ObjectSpecSchema, { id: spec.id, attributes: spec.attributes, kind: { case: 'port', value: face } }),
  ];
}

/** What stands in for `spec`, with the fake port first; undefined if it can stay as it is. */
function standIns(spec: ObjectSpec, named: boolean, kinds: Catalog): ObjectSpec[] | undefined {
  const desc = portOf(spec)?.desc;
  if (desc === undefined) return undefined;
  const { port } = desc;
  if (port.case === 'face' || port.case === 'listener') {
    if (named && port.value.over) {
      throw invalid(`${quote(spec.id)} is carried by ${quote(port.value.over.objectId?.id ?? '')}: name that port`);
    }
    return port.value.over ? undefined : asEthernetFace(spec, port.value);
  }
  const wire = kinds.all<PortKind>('port').find(({ owns }) => owns(desc))?.wire;
  if (named && wire === 'none') {
    throw invalid(`${quote(spec.id)} has no wire of its own, so it cannot read or write a file`);
  }
  return named || wire === 'outside' ? [asFake(spec)] : undefined;
}

function checkNames(graph: Graph, { inputs, outputs }: Files): void {
  const ports = graph.objects.filter(portOf).map(({ id }) => id);
  for (const { port } of [...inputs, ...outputs]) {
    if (!ports.includes(port))
      throw invalid(`the graph has no port ${quote(port)}; it has ${ports.map(quote).join(', ') || 'none'}`);
    if (outputs.filter((output) => output.port === port).length > 1) throw invalid(`--out names ${quote(port)} twice`);
  }
}

export function unplug(graph: Graph, given: Files, kinds: Catalog): Unplugged {
  checkNames(graph, given);
  const inputs: PortFile[] = [];
  const outputs: PortFile[] = [];
  const objects = graph.objects.flatMap((spec) => {
    if (spec.kind.case === 'open' && kinds.find<ObjectKind>('object', spec.kind.value.word)?.reachesOutside) return [];
    const port = portOf(spec)?.desc?.port;
    const own = port?.case === 'fake' ? port.value : { inFile: '', outFile: '' };
    const pathsIn = (files: readonly PortFile[]): string[] =>
      files.filter((file) => file.port === spec.id).map(({ path }) => path);
    const [reads, writes] = [pathsIn(given.inputs), pathsIn(given.outputs)];
    const outFile = writes[0] ?? own.outFile;
    const specs = standIns(spec, reads.length + writes.length > 0, kinds);
    if (specs === undefined) return [spec];
    for (const path of reads.length > 0 || !own.inFile ? reads : [own.inFile]) inputs.push({ port: specs[0].id, path });
    if (outFile) outputs.push({ port: specs[0].id, path: outFile });
    return specs;
  });
  return { graph: { ...graph, objects }, inputs, outputs };
}
