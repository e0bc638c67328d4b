import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { MAX_PACKET_SIZE } from '../../tlv/tlv-types';
import { Absent, type Access, type Reader, readOnly, type WordReader } from '../access';
import { readBytes, writeInt } from '../big-endian';
import { builtIn } from '../field-definition';
import { NdnType } from '../ndn-header';

const enum Lifetime {
  Size = 4,
  Longest = 0xffff_ffff,
}

const readName: Reader = ({ bytes, ndn }, out, at) =>
  ndn.type === NdnType.None ? Absent.Field : readBytes(bytes, ndn.nameStart, ndn.nameEnd - ndn.nameStart, out, at);

const readType: Reader = ({ ndn }, out, at) => {
  if (ndn.type === NdnType.None) return Absent.Field;
  out[at] = ndn.type;
  return 1;
};

const readTypeWord: WordReader = ({ ndn }, out, at) => {
  out[at] = ndn.type;
};

const readLifetime: Reader = ({ ndn }, out, at) => {
  if (ndn.type === NdnType.None || ndn.type === NdnType.Data) return Absent.Field;
  writeInt(out, at, Lifetime.Size, Math.min(ndn.lifetimeMs, Lifetime.Longest) | 0);
  return Lifetime.Size;
};

const readFaceScope: Reader = ({ ndn }, out, at) => {
  if (ndn.type === NdnType.None) return Absent.Field;
  out[at] = ndn.link.fromLocalFace ? 1 : 0;
  return 1;
};

const hopLimit: Access = {
  read: ({ bytes, ndn }, out, at) => (ndn.hopLimitAt < 0 ? Absent.Field : readBytes(bytes, ndn.hopLimitAt, 1, out, at)),
  write({ bytes, ndn }, value, length): boolean {
    if (ndn.hopLimitAt < 0) return false;
    bytes[ndn.hopLimitAt] = length === 0 ? 0 : value[length - 1];
    return true;
  },
  /** Unlike a TTL, it does not wrap. */
  decrement({ bytes, ndn }): boolean {
    if (ndn.hopLimitAt < 0 || bytes[ndn.hopLimitAt] === 0) return false;
    bytes[ndn.hopLimitAt]--;
    return true;
  },
};

export const NDN_FIELDS = [
  builtIn('ndn.name', Num.NDN_NAME, 'last in a key; read-only', {
    type: 'name',
    width: MAX_PACKET_SIZE,
    access: () => readOnly(readName),
  }),
  builtIn('ndn.type', Num.NDN_TYPE, 'the kind of packet; read-only', {
    width: 1,
    names: { nack: NdnType.Nack, interest: NdnType.Interest, data: NdnType.Data },
    access: () => ({ ...readOnly(readType), readWords: readTypeWord }),
  }),
  builtIn('ndn.hop-limit', Num.NDN_HOP_LIMIT, 'absent if the Interest has none', { width: 1, access: () => hopLimit }),
  builtIn('ndn.lifetime', Num.NDN_LIFETIME, 'of an Interest, in milliseconds; read-only', {
    width: Lifetime.Size,
    access: () => readOnly(readLifetime),
  }),
  builtIn('ndn.scope', Num.NDN_FACE_SCOPE, 'of the face that the packet came from; read-only', {
    width: 1,
    names: { remote: 0, local: 1 },
    shown: 'never',
    access: () => readOnly(readFaceScope),
  }),
];
