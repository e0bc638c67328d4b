import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VirtualClock } from '../../src/core/virtual-clock';
import { Certificate, Data, KeyChain } from '../../src/ndn';
import { scratchFolder } from '../support/command';
import { failure } from '../tlv/hex';

test('a directory keeps identities, keys at mode 0600, and certificates', () => {
  const directory = join(scratchFolder(), 'keys');
  const first = new KeyChain({ directory });
  first.createKey('/org', { type: 'ed25519' });
  const issued = first.issue(first.createKey('/org/..%2F..'), '/org');
  const keyFiles = readdirSync(directory).filter((file) => file.endsWith('.key'));
  expect(keyFiles.map((file) => statSync(join(directory, file)).mode & 0o777)).toEqual([0o600, 0o600]);

  const second = new KeyChain({ directory });
  expect(second.identities().map(String)).toEqual(['/org', '/org/..%2F..']);
  const data = Data.make('/x', '', { signer: second.signer(issued.identity) });
  expect(data.signatureInfo.keyLocator.name.equals(issued.name)).toBe(true);
  expect(issued.verifier.verify(data)).toBe(true);

  second.deleteIdentity('/org');
  const third = new KeyChain({ directory });
  expect([third.keys().length, third.certificates().length]).toEqual([1, 2]);
  expect(() => third.signer('/org')).toThrow(failure('NOT_FOUND'));
});

test.each([
  ['FORMAT', 'fwdplane keychain 2\n', /is a "fwdplane keychain 2"/],
  ['a.key', 'junk', /a\.key is damaged/],
  ['a.cert', '???', /a\.cert is damaged/],
])('a bad %s is named', (file, text, message) => {
  const directory = scratchFolder();
  new KeyChain({ directory }).createKey('/a');
  writeFileSync(join(directory, file), text);
  expect(() => new KeyChain({ directory })).toThrow(failure('MALFORMED', message));
});

test('a directory with other files is not adopted', () => {
  const directory = scratchFolder();
  writeFileSync(join(directory, 'notes.txt'), '');
  expect(() => new KeyChain({ directory })).toThrow(/has other files/);
});

test('a signer uses a certificate that is valid now, and of the right key', () => {
  const clock = new VirtualClock();
  const keyChain = new KeyChain({ clock });
  keyChain.createKey('/a', { keyId: 'k', validity: { notBefore: 0, notAfter: clock.wallTime() } });
  expect(() => keyChain.createKey('/a', { keyId: 'k' })).toThrow(failure('ALREADY_EXISTS'));
  expect(() => keyChain.addCertificate(new KeyChain().createKey('/a', { keyId: 'k' }))).toThrow(/public half/);
  clock.advance(1000);
  expect(() => keyChain.signer('/a')).toThrow(/no certificate that is valid now/);
});

test('a certificate reads from binary, base64 and PEM', () => {
  const certificate = new KeyChain().createKey('/a');
  const pem = `-----BEGIN NDN CERT-----\r\nName: /a\r\n\r\n${certificate.toBase64()}-----END NDN CERT-----\n`;
  for (const input of [certificate.data.bytes, certificate.toBase64(), Buffer.from(pem)]) {
    expect(Certificate.decode(input).data.fullName.equals(certificate.data.fullName)).toBe(true);
  }
  expect(() => Certificate.decode(Data.make(certificate.name).bytes)).toThrow(/ContentType is not Key/);
});
