// A packet as a record of a ring: a head of words, its bytes, its PIT token, and its metadata if that is wanted.
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { NdnType } from '../packet/ndn-header';
import type { Packet } from '../packet/packet';
import { copyBytes } from '../sys/copy-bytes';
import type { Ring } from './ring';

/** What the other shard is to do with the packet. */
export const enum Errand {
  /** The first three are for a bare frame: as `Input`, as `Transmit`, and for one that is yet to be steered. */
  InputFrame,
  TransmitFrame,
  ArriveFrame,
  /** Run the port's input actions. */
  Input,
  /** Put it on the port's wire. The output actions have run. */
  Transmit,
  /** An Interest for a prefix: take it if a cache here has an answer, and pass it on if not. */
  Seek,
  /** Data that the first shard has used: take it too if it is awaited here. */
  Offer,
}

const enum Word {
  Errand,
  Nid,
  Serial,
  Length,
  BareHead,
  Header = BareHead,
  InputPort,
  OutputPort,
  Missing,
  SegmentSize,
  TcpLength,
  MetadataBytes,
  FrameHead,
  NdnType = FrameHead,
  TokenLength,
  NackReason,
  CongestionMark,
  NextHop,
  IncomingFace,
  Flags,
  NdnHead,
}

const enum Flag {
  NoCache = 1,
  FromLocalFace = 2,
}

const LARGEST_WORD = 0x7fff_ffff;

export const errandAt = ({ words }: Ring, at: number): Errand => words[at + Word.Errand];
export const nidAt = ({ words }: Ring, at: number): number => words[at + Word.Nid];
export const serialAt = ({ words }: Ring, at: number): number => words[at + Word.Serial];

export const frameStartAt = (at: number): number => 4 * (at + Word.BareHead);
export const frameLengthAt = ({ words }: Ring, at: number): number => words[at + Word.Length];

/** Returns where the record is, or -1 if the ring is full. */
function begin(ring: Ring, errand: Errand, nid: number, serial: number, length: number, more: number): number {
  const at = ring.reserve(length + more);
  if (at < 0) return at;
  const { words } = ring;
  words[at + Word.Errand] = errand;
  words[at + Word.Nid] = nid;
  words[at + Word.Serial] = serial;
  words[at + Word.Length] = length;
  return at;
}

/** For a bare frame. Returns where in the ring's bytes it belongs, or -1 if the ring is full. */
export function reserveFrame(ring: Ring, errand: Errand, nid: number, serial: number, length: number): number {
  const at = begin(ring, errand, nid, serial, length, 4 * Word.BareHead);
  return at < 0 ? at : frameStartAt(at);
}

/** False if the ring is full. */
export function pack(
  ring: Ring,
  errand: Errand,
  nid: number,
  serial: number,
  packet: Packet,
  withMetadata: boolean,
): boolean {
  const { ndn, metadata, length } = packet;
  const isNdn = ndn.type !== NdnType.None;
  const head = isNdn ? Word.NdnHead : Word.FrameHead;
  const tokenLength = isNdn ? ndn.link.pitTokenLength : 0;
  const metadataBytes = withMetadata ? metadata.savedLength : 0;
  const at = begin(ring, errand, nid, serial, length, 4 * head + tokenLength + metadataBytes);
  if (at < 0) return false;
  const { words, bytes } = ring;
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
  words[at + Word.TokenLength] = tokenLength;
  words[at + Word.NackReason] = Math.min(link.nackReason, LARGEST_WORD);
  words[at + Word.CongestionMark] = Math.min(link.congestionMark, LARGEST_WORD);
  words[at + Word.NextHop] = Math.min(link.nextHopFaceId, LARGEST_WORD);
  words[at + Word.IncomingFace] = link.incomingFaceId;
  words[at + Word.Flags] = (link.noCache ? Flag.NoCache : 0) | (link.fromLocalFace ? Flag.FromLocalFace : 0);
  copyBytes(link.pitToken, 0, tokenLength, bytes, start + length);
  return true;
}

/** Makes `packet` the one in the record, in place. False if it is unparsable, and so has only its bytes. */
export function unpack({ words, bytes }: Ring, at: number, packet: Packet): boolean {
  const header: PacketHeaderId = words[at + Word.Header];
  const isNdn = header === PacketHeaderId.NDN;
  const start = 4 * (at + (isNdn ? Word.NdnHead : Word.FrameHead));
  const end = start + words[at + Word.Length];
  const missing = words[at + Word.Missing];
  const type = isNdn ? words[at + Word.NdnType] : NdnType.None;
  let parsed = true;
  if (type === NdnType.Data && words[at + Word.Errand] === Errand.Transmit) packet.recallData(bytes, start, end);
  else parsed = packet.parse(bytes, start, end, header, missing);
  if (!parsed) packet.parse(bytes, start, end, PacketHeaderId.OPAQUE, missing);
  packet.inputPort = words[at + Word.InputPort];
  packet.outputPort = words[at + Word.OutputPort];
  packet.offload.segmentSize = words[at + Word.SegmentSize];
  packet.offload.tcpLength = words[at + Word.TcpLength];
  const tokenEnd = isNdn ? end + words[at + Word.TokenLength] : end;
  packet.metadata.restore(bytes, tokenEnd, words[at + Word.MetadataBytes]);
  if (!isNdn || !parsed) return parsed;
  const { link } = packet.ndn;
  packet.ndn.type = type;
  link.setPitToken(bytes, end, tokenEnd);
  link.nackReason = words[at + Word.NackReason];
  link.congestionMark = words[at + Word.CongestionMark];
  link.nextHopFaceId = words[at + Word.NextHop];
  link.incomingFaceId = words[at + Word.IncomingFace];
  link.noCache = (words[at + Word.Flags] & Flag.NoCache) !== 0;
  link.fromLocalFace = (words[at + Word.Flags] & Flag.FromLocalFace) !== 0;
  return true;
}
