import { invalid } from '../../core/errors';
import { ActionType } from '../../gen/forwarding/actions_pb';
import { NdnReceiveActionDescSchema } from '../../gen/forwarding/ndn_faces_pb';
import { defineAction } from '../../kinds';
import { TlvCursor } from '../../packet/tlv-cursor';
import { type Step, Verdict } from '../../pipeline/action';
import { only, port } from '../../syntax';
import { Face } from './face';
import { LinkFace } from './link-face';
import { Listener } from './listener';
import { EthernetChannel, EthernetTransport } from './transports/ethernet';
import { Ether, type EthernetReceiver } from './transports/ethernet-station';

const VLAN_TAG_SIZE = 4;

function receiverOf(face: Face): EthernetReceiver {
  if (face instanceof LinkFace && face.transport instanceof EthernetTransport) return face.transport;
  if (face instanceof Listener && face.channel instanceof EthernetChannel) return face.channel;
  throw invalid(`${face.label} is not an Ethernet face or listener`);
}

export const ndnReceive = defineAction({
  word: 'ndn-receive',
  about: 'Gives an NDN frame to an Ethernet face or listener, if it is for that one. Any other frame goes on.',
  proto: [ActionType.NDN_RECEIVE, 'ndnReceive'],
  settings: only(NdnReceiveActionDescSchema, 'portId', port),
  drops: { 'not-first-shard': 'in a context with several shards, an NDN frame came out of a tunnel' },
  compile({ portId }, compiler): Step {
    // A face's link layer is in the first shard, and so are the frames that are NDN as they come in.
    if (compiler.context.isCopy) {
      compiler.resolve(portId, Face);
      return (packet, run) => (packet.etherType === Ether.Ndn ? run.drop('not-first-shard') : Verdict.Continue);
    }
    const receiver = receiverOf(compiler.resolve(portId, Face));
    const element = new TlvCursor();
    return (packet) => {
      if (packet.ethernetAt < 0 || packet.etherType !== Ether.Ndn) return Verdict.Continue;
      packet.serialize();
      const { bytes, ethernetAt, end } = packet;
      let start = ethernetAt + Ether.HeaderSize;
      while (start < end && ((bytes[start - 2] << 8) | bytes[start - 1]) !== Ether.Ndn) start += VLAN_TAG_SIZE;
      // Short frames are padded.
      const frameEnd = element.read(bytes, start, end) ? element.end : end;
      return receiver.takeFrame(bytes, ethernetAt, start, frameEnd) ? Verdict.Consumed : Verdict.Continue;
    };
  },
});
