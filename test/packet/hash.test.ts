import { compileHash, slotOf } from '../../src/packet/hash';
import { ethernet, ip4, udp } from '../support/frames';
import { fieldId, parse } from './support';

const packet = () => parse(ethernet(ip4(udp({ data: '3536373839' }), { src: '31323334' })));
const digits = ['IP_ADDR_SRC', 'VLAN_TAG', 'PAYLOAD+0/5'].map(fieldId);

test.each([
  ['crc16', 0xbb3d],
  ['crc32', 0xcbf43926],
] as const)('%s takes the fields at their read widths, and leaves out absent ones', (algorithm, expected) => {
  expect(compileHash(algorithm, digits)(packet()) >>> 0).toBe(expected);
});

test('a slot comes from the unsigned hash', () => {
  expect(slotOf(compileHash('crc32', digits)(packet()), 7)).toBe(0xcbf43926 % 7);
});
