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
    // Plain arrays, as a socket's bytes are: a Buffer among them would slow the forwarder's own code.
    const [interest, data] = [packets.interest(0, 0, 0), packets.answer(packets.interest(0, 0, 0), 0)].map(
      ({ buffer, byteOffset, length }) => new Uint8Array(buffer, byteOffset, length),
    );
    return (packet, run) => {
      const { bytes, start, end } = packet;
      const { link } = packet.ndn;
      if (bytes[start] === Tlv.Interest) {
        const length = link.pitTokenLength;
        for (let i = 0; i < length; i++) token[i] = link.pitToken[i];
        packets.answer(bytes, start);
        packet.parse(data, 0, data.length, PacketHeaderId.NDN);
        link.setPitToken(token, 0, length);
        return Verdict.Continue;
      }
      const sequence = packets.sequenceOf(bytes, start, end);
      if (sequence < 0) return run.drop('wrong-data');
      packets.interest(0, packets.slotOf(bytes, start), sequence + 1);
      packet.parse(interest, 0, interest.length, PacketHeaderId.NDN);
      return Verdict.Continue;
    };
  },
});
