// A plugin that is both ends of the NDN load, and runs in whichever shard has the packet. As an output action it turns
// an Interest into its Data, and a Data into the next Interest of its slot.
import { PacketHeaderId } from '../../dist/gen/forwarding/common_pb.js';
import { defineAction, Verdict } from '../../dist/plugin/index.js';
import { Tlv } from '../../dist/tlv/tlv-types.js';
import { Packets } from '../ndn/packets.mjs';

/** Interests outlast the runs of other servers, during which theirs is stopped. */
export const newPackets = () => new Packets(600_000, 'in-shard');

export default defineAction({
  word: 'turn',
  about: 'Answers an Interest, and follows a Data with the next Interest.',
  shardable: true,
  drops: { 'wrong-data': 'its size, name and content do not agree' },
  compile() {
    const packets = newPackets();
    const token = new Uint8Array(32);
    return (packet, run) => {
      const { bytes, start, end } = packet;
      const { link } = packet.ndn;
      const become = (next) => packet.parse(next, 0, next.length, PacketHeaderId.NDN);
      if (bytes[start] === Tlv.Interest) {
        const length = link.pitTokenLength;
        for (let i = 0; i < length; i++) token[i] = link.pitToken[i];
        become(packets.answer(bytes, start));
        link.setPitToken(token, 0, length);
        return Verdict.Continue;
      }
      const sequence = packets.sequenceOf(bytes, start, end);
      if (sequence < 0) return run.drop('wrong-data');
      become(packets.interest(0, packets.slotOf(bytes, start), sequence + 1));
      return Verdict.Continue;
    };
  },
});
