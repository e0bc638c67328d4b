import { management } from '../management/management-port';
import { anyFace } from './face-reference';
import { face } from './link-face';
import { listener } from './listener';
import { ndnReceive } from './ndn-receive';
import { perDevice } from './per-device';

export const NDN_FACE_KINDS = [anyFace, face, listener, perDevice, management, ndnReceive] as const;
