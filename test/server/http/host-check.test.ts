import { hostCheck } from '../../../src/server/http/host-check';

const allows = hostCheck(['Fwd.example', '0.0.0.0']);

test.each([
  'localhost',
  'LOCALHOST:9464',
  'localhost.:80',
  '127.0.0.1:1',
  '[::1]:9464',
  '192.0.2.7',
  'fwd.example:443',
])('the host %s is allowed', (host) => expect(allows(host)).toBe(true));

test.each([
  undefined,
  '',
  'other.example',
  'localhost.other.example',
  '127.0.0.1.other.example',
  'x.fwd.example',
  'other.example@localhost',
  'localhost:80@other.example',
  'localhost, other.example',
])('the host %s is refused', (host) => expect(allows(host)).toBe(false));
