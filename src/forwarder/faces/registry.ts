import { management } from '../management/management-port';
import { face } from './link-face';
import { listener } from './listener';
import { ndnReceive } from './ndn-receive';

export const NDN_FACE_KINDS = [face, listener, management, ndnReceive] as const;
