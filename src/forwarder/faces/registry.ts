import { management } from '../management/management-port';
import { anyFace } from './face-reference';
import { face } from './link-face';
import { listener } from './listener';
import { ndnReceive } from './ndn-receive';

export const NDN_FACE_KINDS = [anyFace, face, listener, management, ndnReceive] as const;
