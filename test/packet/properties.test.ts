import fc from 'fast-check';
import { PacketFieldNum, PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { FIELD_BY_NUMBER } from '../../src/packet/field-registry';
import { Packet } from '../../src/packet/packet';
import { bytesOf, ethernet, hexOf, ip6, number, SAMPLE_FRAMES, tcp } from '../support/frames';
import { apply, DECLARED, edited, parses, read, serialized } from './support';

const GUARD = 'a5'.repeat(48);
const SETTINGS = { seed: 1, numRuns: 2000 };

const damagedFrames = fc
  .tuple(fc.constantFrom(...SAMPLE_FRAMES), fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }), fc.nat(400))
  .map(([frame, changes, length]) => {
    const bytes = bytesOf(frame);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    return hexOf(bytes.subarray(0, length));
  });

const names = [...FIELD_BY_NUMBER.keys()].map((num) => PacketFieldNum[num]);
const byteFields = fc
  .tuple(fc.constantFrom('PACKET', 'L2_5', 'L3', 'L4', 'PAYLOAD'), fc.nat(40), fc.integer({ min: 1, max: 6 }))
  .map(([group, offset, size]) => `${group}+${offset}/${size}`);
const headers = [
  'ETHERNET',
  'ETHERNET_VLAN',
  'ETHERNET_1Q',
  'MPLS',
  'IP4',
  'IP6',
  'GRE',
  'UDP',
  'TCP',
  'TUNNEL_6TO4_AUTO',
  ...DECLARED.all.map(({ word }) => word),
];
const edits = fc.array(
  fc.oneof(
    fc.constantFrom(...headers.flatMap((id) => [`+${id}`, `-${id}`]), 'IP_HOP--', 'IP_HOP:1--', 'MPLS_TTL--'),
    fc
      .tuple(
        fc.oneof(fc.constantFrom(...names), byteFields),
        fc.constantFrom(0, 1, 255),
        fc.uint8Array({ maxLength: 20 }),
      )
      .map(([name, instance, value]) => `${name}:${instance}=${hexOf(value)}`),
  ),
  { maxLength: 12 },
);

/** Parses a frame that lies between neighbours, as in a receive buffer. */
function amongOthers(packet: Packet, frame: string) {
  const buffer = bytesOf(GUARD + frame + GUARD);
  const margin = GUARD.length / 2;
  return { buffer, parsed: packet.parse(buffer, margin, buffer.length - margin, PacketHeaderId.ETHERNET) };
}

test('any frame is refused, or comes out byte for byte', () => {
  const packet = new Packet();
  fc.assert(
    fc.property(fc.oneof(damagedFrames, fc.uint8Array().map(hexOf)), (frame) => {
      const { buffer, parsed } = amongOthers(packet, frame);
      if (parsed) expect(serialized(packet)).toBe(frame);
      expect([parsed, hexOf(buffer)]).toEqual([parses(frame), GUARD + frame + GUARD]);
    }),
    SETTINGS,
  );
});

test('no edit reaches the neighbours, and a copy or an earlier frame makes no difference', () => {
  const [reused, copy] = [new Packet(), new Packet()];
  reused.declared = DECLARED;
  fc.assert(
    fc.property(damagedFrames, edits, edits, (frame, before, after) => {
      const { buffer, parsed } = amongOthers(reused, frame);
      if (!parsed) return;
      const fresh = new Packet();
      fresh.declared = DECLARED;
      parses(frame, 'ETHERNET', fresh);
      for (const edit of before) expect(apply(reused, edit)).toBe(apply(fresh, edit));
      copy.copyFrom(reused);
      for (const edit of after) for (const packet of [reused, fresh, copy]) apply(packet, edit);
      const result = (packet) => [serialized(packet), read(packet, 'PACKET_VRF'), read(packet, 'PACKET_PORT_INPUT')];
      expect([result(reused), result(copy)]).toEqual([result(fresh), result(fresh)]);
      expect([hexOf(buffer).slice(0, GUARD.length), hexOf(buffer).slice(-GUARD.length)]).toEqual([GUARD, GUARD]);
    }),
    SETTINGS,
  );
});

test('a TCP checksum is right for any payload', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300, size: 'max' }).map(hexOf), fc.nat(0xffff), (data, src) => {
      expect(edited(ethernet(ip6(tcp({ data }))), `L4_PORT_SRC=${number(src, 2)}`)).toBe(
        ethernet(ip6(tcp({ data, src }))),
      );
    }),
    { ...SETTINGS, numRuns: 300 },
  );
});

test('declared headers come off as they went on, also after the frame is parsed again', () => {
  const words = fc.array(fc.constantFrom('tag', 'bare', 'shim', 'bridge'), { maxLength: 6 });
  const frames = fc.constantFrom(...SAMPLE_FRAMES);
  fc.assert(
    fc.property(frames, words, (frame, all) => {
      const packet = new Packet();
      packet.declared = DECLARED;
      parses(frame, 'ETHERNET', packet);
      const added = all.filter((word) => apply(packet, `+${word}`));
      expect(parses(serialized(packet), 'ETHERNET', packet)).toBe(true);
      for (const word of added.reverse()) expect([word, apply(packet, `-${word}`)]).toEqual([word, true]);
      expect(serialized(packet)).toBe(frame);
    }),
    { ...SETTINGS, numRuns: 500 },
  );
});
