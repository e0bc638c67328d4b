// Cuts up a packet that is too big for its link (RFC 791, 3.2; RFC 8200, 4.5).
import { write16, writeInt } from '../../packet/big-endian';
import { Extension } from '../../packet/headers/ip6-extensions';
import { Ip4 } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import type { Packet } from '../../packet/packet';
import { type ActionList, Verdict } from '../../pipeline/action';
import type { Run } from '../../pipeline/run';
import { Segmenter } from '../../ports/offload/segmenter';
import { buildLike, finishHeader, newId, placeIp4Fragment } from './build';
import { Datagram } from './datagram';
import { dispatch } from './dispatch';
import { keepCopiedOptions } from './ip4-options';

/** Runs `actions` on each piece in place of the packet. Whether it may be cut up is for the caller to say. */
export function fragment(packet: Packet, mtu: number, actions: ActionList, run: Run): Verdict {
  if (packet.offload.segmentSize > 0) return fragmentSegments(packet, mtu, actions, run);
  const datagram = new Datagram(packet);
  const { bytes, ip6, repeatedLength } = datagram;
  const room = (mtu - repeatedLength - (ip6 ? Extension.Size : 0)) & ~7;
  if (room <= 0 || packet.missing > 0 || (ip6 && datagram.fragment)) return run.drop('too-big');
  const header = new Uint8Array(repeatedLength + (ip6 ? Extension.Size : 0));
  header.set(bytes.subarray(0, repeatedLength));
  identify(header, datagram, run);
  run.trace?.note(run.owner, `cut into fragments of at most ${mtu} bytes`);
  for (let from = repeatedLength; from < bytes.length; from += room) {
    const data = bytes.subarray(from, from + room);
    const offset = datagram.fragmentOffset + from - repeatedLength;
    const more = datagram.moreFragments || from + room < bytes.length;
    if (ip6) write16(header, repeatedLength + Extension.FragmentAt, offset | Number(more));
    else placeIp4Fragment(header, offset, more);
    finishHeader(header, header.length + data.length);
    sendPiece(packet, [header, data], actions, run);
    if (!ip6) keepCopiedOptions(header);
  }
  return Verdict.Consumed;
}

/** Gives the fragments what their receiver will know them by. A header that a tunnel made has no ID yet. */
function identify(header: Uint8Array, datagram: Datagram, run: Run): void {
  const { ip6, repeatedLength, repeatedProtocolAt } = datagram;
  if (!ip6 && (datagram.fragment || datagram.fragmentId !== 0)) return;
  const id = newId(run.pipeline);
  if (!ip6) write16(header, Ip4.IdAt, id);
  else {
    header[repeatedLength] = header[repeatedProtocolAt];
    header[repeatedProtocolAt] = Protocol.Fragment;
    writeInt(header, repeatedLength + 4, 4, id);
  }
}

/** A super-frame stands for packets that are each too big. */
function fragmentSegments(packet: Packet, mtu: number, actions: ActionList, run: Run): Verdict {
  packet.serialize();
  const { bytes, start, end, offload } = packet;
  const segmenter = new Segmenter();
  if (!segmenter.begin(bytes, start, end, end - offload.tcpLength, offload.segmentSize)) return run.fail('bad-offload');
  const linkLength = packet.networkAt - start;
  const segment = run.spare;
  for (let length = segmenter.next(); length > 0; length = segmenter.next()) {
    const parts = [segmenter.segment.subarray(linkLength, length)];
    if (length - linkLength <= mtu) sendPiece(packet, parts, actions, run);
    else if (!buildLike(segment, packet, parts)) return run.fail('bad-offload');
    else if (fragment(segment, mtu, actions, run) !== Verdict.Consumed) return Verdict.Drop;
  }
  return Verdict.Consumed;
}

function sendPiece(whole: Packet, parts: readonly Uint8Array[], actions: ActionList, { pipeline, owner }: Run): void {
  const piece = pipeline.arrival;
  if (buildLike(piece, whole, parts)) dispatch(piece, actions, owner);
  else owner.countDrop('unparsable');
}
