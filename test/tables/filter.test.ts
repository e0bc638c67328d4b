import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Packet } from '../../src/packet/packet';
import { compileFilter } from '../../src/tables/filter';
import { fields, frame, interest, nameHex } from './support';

test.each([
  [{}, frame({}), true],
  [{ IP_ADDR_DST: '0aff0000/ff000000', L4_PORT_DST: '35' }, frame({}), true],
  [{ IP_ADDR_DST: '0aff0000/ff000000', L4_PORT_DST: '36' }, frame({}), false],
  [{ NDN_NAME: nameHex('/a') }, interest('/a/b'), true],
  [{ NDN_NAME: nameHex('/a/b') }, interest('/a'), false],
  [{ NDN_NAME: nameHex('/a') }, frame({}), false],
])('%j, case %#', (values, bytes, passes) => {
  const packet = new Packet();
  packet.parse(bytes, 0, bytes.length, bytes[0] === 5 ? PacketHeaderId.NDN : PacketHeaderId.ETHERNET);
  expect(compileFilter(fields(values) as never)(packet)).toBe(passes);
});
