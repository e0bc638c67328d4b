// Rebuilds what is derived from other bytes: types, lengths, and the checksums of new headers.
// The checksums that came with the packet need nothing here, since each write has adjusted them.
import { fold, setChecksum, sumWords } from './checksum';
import { Dirty, Fragment, type Frame, Header } from './frame';
import { rebuildEthernet } from './headers/ethernet';
import { rebuildGre } from './headers/gre';
import { rebuildIp4 } from './headers/ip4';
import { rebuildIp6 } from './headers/ip6';
import { Gre, GreFlag, Ip4, Udp } from './headers/layouts';
import { rebuildMpls } from './headers/mpls';
import { setUdpLength } from './headers/udp';
import { storeChecksum } from './overwrite';
import { sumOfAddresses } from './pseudo-header';
import { upperChecksumOf, Zero } from './upper-checksum';

export function serializeFrame(frame: Frame): void {
  const { dirty } = frame;
  if (frame.upperIsNew && dirty & Dirty.Datagram) finishUpper(frame);
  if (dirty & (Dirty.Datagram | Dirty.Lengths)) rebuildNetwork(frame);
  rebuildLink(frame);
  frame.dirty = 0;
}

export function rebuildNetwork(frame: Frame): void {
  let next = frame.afterNetwork;
  for (let i = frame.depth - 1; i >= 0; i--) {
    const header = frame.chain[i];
    if (header.id === Header.Ip4) rebuildIp4(frame, header, next);
    else if (header.id === Header.Ip6) rebuildIp6(frame, header, next);
    else rebuildGre(frame, header, next);
    next = header.id;
  }
}

/** Rebuilds L2 and L2_5. */
export function rebuildLink(frame: Frame): void {
  if (frame.labelsLength > 0) rebuildMpls(frame);
  rebuildEthernet(frame);
}

/** The headers that begin in the first `size` bytes are a template. They get their lengths and checksums. */
export function adoptPrepended(frame: Frame, size: number): void {
  const { bytes, chain } = frame;
  for (let i = frame.depth - 1; i >= 0; i--) {
    const at = frame.networkAt + chain[i].offset;
    if (at >= frame.start + size) continue;
    if (i === frame.depth - 1) frame.upperIsNew = true;
    if (chain[i].id === Header.Ip4) setChecksum(bytes, at, at + (bytes[at] & 0xf) * 4, at + Ip4.ChecksumAt, 0);
    if (chain[i].id === Header.Gre && bytes[at] & GreFlag.Checksum) {
      setChecksum(bytes, at, frame.end - Math.max(chain[i].trailer, 0), at + Gre.ChecksumAt, 0);
    }
    frame.dirty |= Dirty.Lengths;
  }
  if (frame.transportAt < frame.start + size) frame.upperIsNew = true;
}

/** As in Lucius, a new UDP header has a checksum only over IPv6. */
function finishUpper(frame: Frame): void {
  const carrier = frame.depth > 0 ? frame.chain[frame.depth - 1] : undefined;
  if (carrier !== undefined && carrier.fragment !== Fragment.None) return;
  const at = frame.transportAt;
  if (frame.transportId === Header.Udp) {
    setUdpLength(frame);
    // Any value but 0 tells the port that cuts up a super-frame that each segment wants a checksum.
    storeChecksum(frame, at + Udp.ChecksumAt, carrier?.id === Header.Ip6 ? Udp.NegativeZero : Udp.NoChecksum);
    if (carrier?.id !== Header.Ip6) return;
  }
  const checksum = upperChecksumOf(frame);
  if (carrier === undefined || carrier.id === Header.Gre || checksum === undefined) return;
  if (frame.afterNetwork === Header.Opaque) return;
  const { bytes, payloadEnd, upperProtocol } = frame;
  const addresses = sumOfAddresses(bytes, frame.networkAt + carrier.offset, at);
  const pseudoHeader = checksum.hasPseudoHeader(frame, at) ? addresses + upperProtocol + payloadEnd - at : 0;
  storeChecksum(frame, at + checksum.checksumAt, 0);
  const sum = fold(pseudoHeader + sumWords(bytes, at, payloadEnd)) ^ 0xffff;
  storeChecksum(frame, at + checksum.checksumAt, sum === 0 && checksum.zero === Zero.Reserved ? Udp.NegativeZero : sum);
  frame.upperIsNew = false;
}
