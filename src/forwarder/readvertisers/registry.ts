import { hub } from './hub';
import { nlsr } from './nlsr';

export const READVERTISERS = [nlsr, hub] as const;
