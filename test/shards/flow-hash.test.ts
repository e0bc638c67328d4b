import { NameShares, SOCKET_WORK } from '../../src/core/name-shares';
import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Packet } from '../../src/packet/packet';
import { flowHash, plainFlowHash } from '../../src/ports/flow-hash';
import { shapeOf } from '../../src/specialiser/paths/plain-frames';
import { FAMILIES, fromA } from '../ip/lab';
import { ip, piece, tcp, udp } from '../ip/wire';

function hashOf(datagram) {
  const [frame, packet] = [fromA(datagram), new Packet()];
  expect(packet.parse(frame, 0, frame.length, PacketHeaderId.ETHERNET)).toBe(true);
  return flowHash(packet);
}

function hashUnparsed(datagram) {
  const { buffer, byteOffset, length } = fromA(datagram);
  const view = new DataView(buffer);
  return plainFlowHash(view, byteOffset, shapeOf(view, byteOffset, length));
}

test.each(FAMILIES)('$family: a flow has one hash, in both directions, parsed or not', ({ A, B }) => {
  for (const upper of [(from, to) => udp(8, from, to), (from, to) => tcp({ from, to })]) {
    const hashes = Array.from({ length: 200 }, (_, i) => {
      const [there, back] = [ip(A, B, upper(65_000 - i, 443)), ip(B, A, upper(443, 65_000 - i))];
      expect([hashOf(back), hashUnparsed(there), hashUnparsed(back)]).toEqual(Array(3).fill(hashOf(there)));
      return hashOf(there);
    });
    const inSecondShard = hashes.filter((hash) => hash % 2 === 1).length;
    expect(Math.abs(inSecondShard - 100)).toBeLessThan(25);
  }
  expect(hashOf(piece(A, B, udp(64), 0, 32))).toBe(hashOf(piece(A, B, udp(64), 32)));
});

test.each([2, 3, 16])('%i shards each take their part of the names that share a slot of a table', (count) => {
  const shares = new NameShares(count, SOCKET_WORK);
  const parts = Array(count).fill(0);
  for (let high = 0; high < 200 * count; high++) parts[shares.homeOf((high << 14) | 5)]++;
  expect(parts.filter((part, index) => Math.abs(part - 200 * count * shares.of(index)) > 15)).toEqual([]);
});
