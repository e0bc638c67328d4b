import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type Access, type FieldMakers, type Reader, readOnly, type WordReader } from '../access';
import { readBytes, writeInt } from '../big-endian';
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

export const NDN_FIELDS: FieldMakers = {
  [PacketFieldNum.NDN_NAME]: () => readOnly(readName),
  [PacketFieldNum.NDN_TYPE]: () => ({ ...readOnly(readType), readWords: readTypeWord }),
  [PacketFieldNum.NDN_HOP_LIMIT]: () => hopLimit,
  [PacketFieldNum.NDN_LIFETIME]: () => readOnly(readLifetime),
  [PacketFieldNum.NDN_FACE_SCOPE]: () => readOnly(readFaceScope),
};
