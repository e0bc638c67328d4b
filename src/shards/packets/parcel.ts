// A packet as a record of a ring. One that was never parsed is a short head, its bytes and its PIT token. Any other has
// a longer head, its bytes, its PIT token, its metadata and a note.
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { copyBytes } from '../../sys/copy-bytes';
import { NO_BYTES } from '../../tlv/bytes';
import type { Ring } from './ring';

/** What the other shard is to do with the packet. The functions below rely on the order of the groups. */
export const enum Errand {
  /** Run a frame of that shard's. It may wait for others, to make a burst. */
  InputFrame,
  /** Steer a frame, or an NDN packet, as if it had just come. */
  ArriveFrame,
  ArriveNdn,
  /** Take an NDN packet whose name is that shard's. The argument is the hash of the name. */
  ArriveHome,

  /** Put it on the port's wire. The output actions have run. */
  TransmitFrame,
  /** The same for NDNLP frames that lie end to end. The argument is their number. */
  TransmitRun,
  Transmit,

  /** Run the port's input actions. */
  Input,
  /** See `Tours`. */
  Seek,
  Offer,

  /** As `Input` and `Offer`, for a packet that some shard has counted. */
  InputAgain,
  OfferAgain,
  /** Store the Data. The argument is the NID of the content store. */
  Cache,
  CacheUnsolicited,
}

export const hasShortHead = (errand: Errand): boolean => errand < Errand.Transmit;
export const isLeaving = (errand: Errand): boolean => errand >= Errand.TransmitFrame && errand <= Errand.Transmit;
export const isCounted = (errand: Errand): boolean => errand >= Errand.InputAgain;

const enum Word {
  Errand,
  Nid,
  Serial,
  Length,
  TokenLength,
  Argument,
  ShortHead,
  Header = ShortHead,
  InputPort,
  OutputPort,
  Missing,
  SegmentSize,
  TcpLength,
  MetadataBytes,
  FrameHead,
  NdnType = FrameHead,
  NackReason,
  CongestionMark,
  NextHop,
  IncomingFace,
  Flags,
  NoteBytes,
  NdnHead,
}

const enum Flag {
  NoCache = 1,
  FromLocalFace = 2,
}

const LARGEST_WORD = 0x7fff_ffff;
/** In bytes. A stream gathers a few times as much for one write. */
const LONGEST_RUN = 16_384;

export const errandAt = ({ words }: Ring, at: number): Errand => words[at + Word.Errand];
export const nidAt = ({ words }: Ring, at: number): number => words[at + Word.Nid];
export const serialAt = ({ words }: Ring, at: number): number => words[at + Word.Serial];
export const argumentAt = ({ words }: Ring, at: number): number => words[at + Word.Argument];

/** Behind a short head. The PIT token begins where the bytes end. */
export const bytesStartAt = (at: number): number => 4 * (at + Word.ShortHead);
export const bytesEndAt = ({ words }: Ring, at: number): number => bytesStartAt(at) + words[at + Word.Length];
export const tokenLengthAt = ({ words }: Ring, at: number): number => words[at + Word.TokenLength];

/** Whom a record is for, and what about. */
export interface Address {
  readonly errand: Errand;
  readonly nid: number;
  readonly serial: number;
  readonly argument: number;
}

/** Returns where the record is, or -1 if the ring is full. */
function begin(
  ring: Ring,
  { errand, nid, serial, argument }: Address,
  length: number,
  tokenLength: number,
  more: number,
): number {
  const at = ring.reserve(length + tokenLength + more);
  if (at < 0) return at;
  const { words } = ring;
  words[at + Word.Errand] = errand;
  words[at + Word.Nid] = nid;
  words[at + Word.Serial] = serial;
  words[at + Word.Length] = length;
  words[at + Word.TokenLength] = tokenLength;
  words[at + Word.Argument] = argument;
  return at;
}

/** Writes a short head. Returns where in the ring's bytes the packet belongs, or -1 if the ring is full. */
export function reserveUnparsed(ring: Ring, address: Address, length: number, tokenLength: number): number {
  const at = begin(ring, address, length, tokenLength, 4 * Word.ShortHead);
  return at < 0 ? at : bytesStartAt(at);
}

/** Makes room for one more frame in the run that has its bytes at `start`. Returns where it belongs, or -1. */
export function reserveMore(ring: Ring, start: number, length: number): number {
  const { words } = ring;
  const at = start / 4 - Word.ShortHead;
  const before = words[at + Word.Length];
  if (before + length > LONGEST_RUN || !ring.lengthen(at, 4 * Word.ShortHead + before + length)) return -1;
  words[at + Word.Length] = before + length;
  words[at + Word.Argument]++;
  return start + before;
}

/** False if the ring is full. */
export function pack(ring: Ring, address: Address, packet: Packet, note: Uint8Array = NO_BYTES): boolean {
  const { ndn, metadata, length } = packet;
  const isNdn = ndn.type !== NdnType.None;
  const leaving = isNdn && address.errand === Errand.Transmit;
  const head = isNdn ? Word.NdnHead : Word.FrameHead;
  const tokenLength = isNdn ? ndn.link.pitTokenLength : 0;
  const metadataBytes = leaving ? 0 : metadata.savedLength;
  const at = begin(ring, address, length, tokenLength, 4 * head + metadataBytes + note.length);
  if (at < 0) return false;
  const { words } = ring;
  const bytes = isNdn ? ring.plainBytes : ring.bytes;
  words[at + Word.Header] = isNdn ? PacketHeaderId.NDN : packet.firstHeader;
  words[at + Word.InputPort] = packet.inputPort;
  words[at + Word.OutputPort] = packet.outputPort;
  words[at + Word.Missing] = packet.missing;
  words[at + Word.SegmentSize] = packet.offload.segmentSize;
  words[at + Word.TcpLength] = packet.offload.tcpLength;
  words[at + Word.MetadataBytes] = metadataBytes;
  const start = 4 * (at + head);
  copyBytes(packet.bytes, packet.start, packet.end, bytes, start);
  if (metadataBytes > 0) metadata.save(bytes, start + length + tokenLength);
  if (!isNdn) return true;
  const { link } = ndn;
  words[at + Word.NdnType] = ndn.type;
  words[at + Word.NackReason] = Math.min(link.nackReason, LARGEST_WORD);
  words[at + Word.CongestionMark] = Math.min(link.congestionMark, LARGEST_WORD);
  words[at + Word.NextHop] = Math.min(link.nextHopFaceId, LARGEST_WORD);
  words[at + Word.IncomingFace] = link.incomingFaceId;
  words[at + Word.Flags] = (link.noCache ? Flag.NoCache : 0) | (link.fromLocalFace ? Flag.FromLocalFace : 0);
  words[at + Word.NoteBytes] = note.length;
  copyBytes(note, 0, note.length, bytes, start + length + tokenLength + metadataBytes);
  copyBytes(link.pitToken, 0, tokenLength, bytes, start + length);
  return true;
}

/** Makes `packet` the one in the record, in place. False if it is unparsable, and so has only its bytes. */
export function unpack(ring: Ring, at: number, packet: Packet): boolean {
  const { words } = ring;
  const header: PacketHeaderId = words[at + Word.Header];
  const isNdn = header === PacketHeaderId.NDN;
  const bytes = isNdn ? ring.plainBytes : ring.bytes;
  const start = 4 * (at + (isNdn ? Word.NdnHead : Word.FrameHead));
  const end = start + words[at + Word.Length];
  const missing = words[at + Word.Missing];
  const parsed = packet.parse(bytes, start, end, header, missing);
  if (!parsed) packet.parse(bytes, start, end, PacketHeaderId.OPAQUE, missing);
  packet.inputPort = words[at + Word.InputPort];
  packet.outputPort = words[at + Word.OutputPort];
  packet.offload.segmentSize = words[at + Word.SegmentSize];
  packet.offload.tcpLength = words[at + Word.TcpLength];
  packet.metadata.restore(bytes, end + words[at + Word.TokenLength], words[at + Word.MetadataBytes]);
  if (!isNdn || !parsed) return parsed;
  unpackLinkFields(ring, at, packet);
  return true;
}

/** Only an NDN packet can have one. */
export function noteAt({ words, plainBytes }: Ring, at: number): Uint8Array | undefined {
  const length = words[at + Word.NoteBytes];
  const start =
    4 * (at + Word.NdnHead) + words[at + Word.Length] + words[at + Word.TokenLength] + words[at + Word.MetadataBytes];
  return length === 0 ? undefined : plainBytes.subarray(start, start + length);
}

/** As `unpack`, for the link layer of a face, which does not look inside. False if the packet is not NDN. */
export function unpackForLink(ring: Ring, at: number, packet: Packet): boolean {
  const { words } = ring;
  if (words[at + Word.Header] !== PacketHeaderId.NDN) return false;
  packet.bytes = ring.plainBytes;
  packet.start = 4 * (at + Word.NdnHead);
  packet.end = packet.start + words[at + Word.Length];
  unpackLinkFields(ring, at, packet);
  return true;
}

function unpackLinkFields({ words }: Ring, at: number, { bytes, ndn, end }: Packet): void {
  const { link } = ndn;
  ndn.type = words[at + Word.NdnType];
  link.setPitToken(bytes, end, end + words[at + Word.TokenLength]);
  link.nackReason = words[at + Word.NackReason];
  link.congestionMark = words[at + Word.CongestionMark];
  link.nextHopFaceId = words[at + Word.NextHop];
  link.incomingFaceId = words[at + Word.IncomingFace];
  link.noCache = (words[at + Word.Flags] & Flag.NoCache) !== 0;
  link.fromLocalFace = (words[at + Word.Flags] & Flag.FromLocalFace) !== 0;
}
