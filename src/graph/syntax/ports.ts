// The kinds of port.
import { create, type MessageInitShape } from '@bufbuild/protobuf';
import * as pb from '../../gen/forwarding/ports_pb';
import { type PortDesc, PortType as Type } from '../../gen/forwarding/ports_pb';
import { type ObjectSpec, PortSpecSchema } from '../../gen/fwdplane/v1/graph_pb';
import { actions } from './actions';
import { choice, flag, list, pairList, path, text, uint, uint32, wordsOf } from './basics';
import type { Form } from './form';
import type { Kind } from './kind';
import { message, only } from './message';
import { face, listener, management } from './ndn-ports';
import { fields, port } from './packets';

type Member = Exclude<PortDesc['port'], { case: undefined }>;

function portSpec(spec: MessageInitShape<typeof PortSpecSchema>): ObjectSpec['kind'] {
  return { case: 'port', value: create(PortSpecSchema, spec) };
}

/** Which member of PortUpdateDesc carries the action lists of a port. */
export function updateVariant(kind: string): 'cpu' | 'genetlink' | 'kernel' {
  return kind === 'cpu' || kind === 'genetlink' ? kind : 'kernel';
}

function portKind<C extends Member['case']>(
  [word, name, portType]: [string, C, Type],
  about: string,
  settings: Form<Extract<Member, { case: C }>['value']>,
): Kind {
  return {
    word,
    about,
    keys: { [word]: settings.schema, input: actions.schema, output: actions.schema },
    read(keys) {
      const desc = { portType, port: { case: name, value: keys.required(word, settings) } as Member };
      const value = { inputs: keys.optional('input', actions), outputs: keys.optional('output', actions) };
      return portSpec({ desc, update: { port: { case: updateVariant(word), value } } });
    },
    write({ case: kind, value }) {
      if (kind !== 'port' || value.desc?.portType !== portType || value.desc.port.case !== name) return undefined;
      const lists = value.update?.port.value;
      const { inputs = [], outputs = [] } = lists !== undefined && 'inputs' in lists ? lists : {};
      return {
        settings: settings.write(value.desc.port.value as never),
        rest: { input: actions.write(inputs), output: actions.write(outputs) },
      };
    },
  };
}

const memberActions = pairList<pb.AggregateSelectAction>({
  read: (key, node, reader) =>
    create(pb.AggregateSelectActionSchema, { portId: port.read(key, reader), actions: actions.read(node, reader) }),
  write: (select) => [select.portId?.objectId?.id.trim() ?? '', actions.write(select.actions)],
  schema: { additionalProperties: actions.schema },
});

const members = message(pb.AggregatePortUpdateDescSchema, {
  members: ['portIds', list(port)],
  hash: ['hash', choice('hash', wordsOf(pb.AggregateHashAlgorithmSchema))],
  fields: ['fieldIds', fields],
  before: ['selectActions', memberActions],
});

const aggregate: Kind = {
  word: 'aggregate',
  about: 'Sends to one of its members, by a hash, or floods to all.',
  keys: { aggregate: members.schema },
  read(keys) {
    const value = keys.required('aggregate', members);
    const blank = !value.hash && value.portIds.length + value.fieldIds.length + value.selectActions.length === 0;
    const update = blank ? undefined : ({ port: { case: 'aggregate', value } } as const);
    return portSpec({ desc: { portType: Type.AGGREGATE_PORT }, update });
  },
  write({ case: kind, value }) {
    if (kind !== 'port' || value.desc?.portType !== Type.AGGREGATE_PORT) return undefined;
    const update = value.update?.port;
    return { settings: update?.case === 'aggregate' ? members.write(update.value) : new Map(), rest: {} };
  },
};

export const PORTS: readonly Kind[] = [
  portKind(
    ['kernel', 'kernel', Type.KERNEL],
    'An existing Linux device.',
    only(pb.KernelPortDescSchema, 'deviceName', text),
  ),
  portKind(['tap', 'tap', Type.TAP], 'A new TAP device.', only(pb.TAPPortDescSchema, 'deviceName', text)),
  portKind(
    ['fake', 'fake', Type.FAKE],
    'Reads and writes capture files.',
    message(pb.FakePortDescSchema, { in: ['inFile', path], out: ['outFile', path], lane: ['hwLane', uint32] }),
  ),
  portKind(
    ['cpu', 'cpu', Type.CPU_PORT],
    'Punts packets to a controller.',
    message(pb.CPUPortDescSchema, {
      queue: ['queueId', text],
      queueLength: ['queueLength', uint(31)],
      export: ['exportFieldIds', fields],
      remote: ['remotePort', flag],
    }),
  ),
  portKind(
    ['genetlink', 'genetlink', Type.GENETLINK],
    'Counts and discards its output.',
    message(pb.GenetlinkPortDescSchema, { family: ['familyName', text], group: ['groupName', text] }),
  ),
  portKind(
    ['link', 'link', Type.LINK],
    'An in-memory wire to the other port that gives this name.',
    only(pb.LinkPortDescSchema, 'name', text),
  ),
  portKind(
    ['tunnel', 'udpTunnel', Type.UDP_TUNNEL],
    'Carries Ethernet frames in UDP datagrams.',
    message(pb.UdpTunnelPortDescSchema, { local: ['local', text], remote: ['remote', text] }),
  ),
  aggregate,
  portKind(['face', 'face', Type.FACE], 'An NDN face that this forwarder opens.', face),
  portKind(['listener', 'listener', Type.LISTENER], 'Makes an NDN face for each peer.', listener),
  portKind(['management', 'management', Type.MANAGEMENT], 'Answers the NFD management protocol.', management),
];
