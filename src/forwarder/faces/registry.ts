import { PortType } from '../../gen/forwarding/ports_pb';
import { type ActionKind, member } from '../../pipeline/action';
import type { PortKind } from '../../pipeline/port';
import { ManagementPort } from '../management/management-port';
import { LinkFace } from './link-face';
import { Listener } from './listener';
import { ndnReceive } from './ndn-receive';
import { createTransport } from './transports/registry';

export const NDN_PORT_KINDS: readonly PortKind[] = [
  {
    type: PortType.FACE,
    create: (context, id, desc) => new LinkFace(context, id, desc, createTransport(context, member(desc.port, 'face'))),
  },
  { type: PortType.LISTENER, create: (context, id, desc) => new Listener(context, id, desc) },
  { type: PortType.MANAGEMENT, create: (context, id, desc) => new ManagementPort(context, id, desc) },
];

export const NDN_FACE_ACTION_KINDS: readonly ActionKind[] = [ndnReceive];
