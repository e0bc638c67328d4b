import { createHash, generateKeyPairSync } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Database } from 'node-sqlite3-wasm';
import { Certificate, Data, KeyChain, NdnError } from '../../src/ndn';
import { scratchFolder } from '../support/command';
import { failure } from '../tlv/hex';

const signs = (keyChain: KeyChain, { identity, verifier }: Certificate) =>
  verifier.verify(Data.make('/x', '', { signer: keyChain.signer(identity) }));
const keyAlone = (pem: string) => pem.slice(0, pem.indexOf('-----BEGIN NDN CERT'));

const source = new KeyChain();
const [a, b, c] = ['/a', '/b', '/c'].map((identity) => source.createKey(identity));

test.each(['ecdsa', 'ed25519', 'rsa'] as const)('an %s key travels as a SafeBag and as PEM', (type) => {
  const from = new KeyChain();
  const certificate = from.createKey('/a', { type });
  const bag = from.exportSafeBag('/a', 'secret');
  for (const content of [bag, Buffer.from(bag).toString('base64'), from.exportPem('/a')]) {
    const to = new KeyChain();
    const imported = to.import(content, { password: 'secret' });
    expect(imported).toEqual({ keys: [certificate.keyName], certificates: [certificate.name] });
    expect(signs(to, certificate)).toBe(true);
  }
});

test.each([
  ['binary', Buffer.concat([a.data.bytes, source.exportSafeBag('/b', 'x'), c.data.bytes])],
  ['base64', a.toBase64() + b.toBase64() + c.toBase64()],
  ['PEM among remarks', `\ufeffOur roots:\r\n${a.toPem()}and then\n${source.exportPem('/b')}# last\n${c.toBase64()}`],
])('a bundle in %s gives all its certificates, with no password', (_, bundle) => {
  expect(Certificate.decodeAll(bundle).map(({ name }) => name)).toEqual([a.name, b.name, c.name]);
  expect(() => Certificate.decode(bundle)).toThrow(/3 certificates, not one/);
});

test.each([
  ['', /not an NDN certificate/],
  [a.toPem() + b.toPem().slice(0, 400), /cut short/],
  [`${a.toPem()}-----BEGIN CERTIFICATE-----\nMIIB\n-----END CERTIFICATE-----\n`, /"CERTIFICATE" holds no NDN/],
  [keyAlone(source.exportPem('/a')), /a private key, but no certificate/],
])('bad file %# is refused with its cause', (content, message) => {
  expect(() => Certificate.decodeAll(content)).toThrow(failure('MALFORMED', message));
});

test('a damaged file is imported whole or refused with an NdnError', () => {
  const whole = Buffer.from(source.exportPem('/a'));
  const damage = fc.tuple(fc.nat(whole.length - 1), fc.integer({ min: 10, max: 122 }));
  const property = fc.property(damage, ([at, byte]) => {
    const keyChain = new KeyChain();
    try {
      keyChain.import(whole.with(at, byte));
    } catch (error) {
      expect(error).toBeInstanceOf(NdnError);
      expect([keyChain.keys(), keyChain.certificates()]).toEqual([[], []]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('a refused import takes nothing, and makes no directory', () => {
  const directory = join(scratchFolder(), 'keys');
  const keyChain = new KeyChain({ directory });
  const bundle = source.exportPem('/a') + Buffer.from(source.exportSafeBag('/b', 'right')).toString('base64');
  expect(() => keyChain.import(bundle)).toThrow(/needs a password/);
  expect(() => keyChain.import(bundle, { password: 'wrong' })).toThrow(/password does not open/);
  const impostor = new KeyChain();
  const forged = impostor.createKey('/a', { keyId: a.keyName.at(-1) });
  expect(() => keyChain.import(source.exportPem('/a') + forged.toPem())).toThrow(/public half/);
  expect(() => impostor.import(source.exportPem('/a'))).toThrow(failure('ALREADY_EXISTS'));
  expect([keyChain.keys(), existsSync(directory)]).toEqual([[], false]);
  expect(() => new KeyChain({ directory, mustExist: true })).toThrow(failure('NOT_FOUND', /no keychain at/));
});

test('a key leaves with its issued certificate, and not the self-signed one', () => {
  const keyChain = new KeyChain();
  keyChain.createKey('/org');
  const { name } = keyChain.issue(keyChain.createKey('/org/ann'), '/org');
  expect(Certificate.decode(keyChain.exportPem('/org/ann')).name).toEqual(name);
});

test('a key without a certificate signs under its own name, until it is self-signed', () => {
  const keyChain = new KeyChain();
  keyChain.import(keyAlone(source.exportPem('/a')));
  expect(keyChain.signer('/a').keyLocator).toEqual(a.keyName);
  expect(() => keyChain.exportSafeBag('/a', 'x')).toThrow(/self-sign/);
  const certificate = keyChain.selfSign('/a');
  expect(a.verifier.verify(certificate.data)).toBe(true);
  expect(keyChain.signer('/a').keyLocator).toEqual(certificate.name);
});

function ndndDirectory(directory: string) {
  writeFileSync(join(directory, 'a.key'), keyAlone(source.exportPem('/a')));
  writeFileSync(join(directory, 'a.cert'), a.toPem());
  return a;
}

function ndnsecDirectory(directory: string, tpm = 'tpm-file:') {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const certificate = new KeyChain().createKey('/n', { privateKey });
  const keyName = certificate.keyName.encode();
  const pib = new Database(join(directory, 'pib.db'));
  pib.exec(
    'CREATE TABLE tpmInfo(tpm_locator); CREATE TABLE keys(key_name); CREATE TABLE certificates(certificate_data)',
  );
  pib.run('INSERT INTO tpmInfo VALUES (?)', [tpm]);
  pib.run('INSERT INTO keys VALUES (?)', [keyName]);
  pib.run('INSERT INTO certificates VALUES (?)', [certificate.data.bytes]);
  pib.close();
  mkdirSync(join(directory, 'ndnsec-key-file'));
  writeFileSync(
    join(directory, 'ndnsec-key-file', `${createHash('sha256').update(keyName).digest('hex')}.privkey`),
    privateKey.export({ type: 'sec1', format: 'der' }).toString('base64'),
  );
  return certificate;
}

test.each([ndndDirectory, ndnsecDirectory])('%p opens read-only, and can be imported', (fill) => {
  const [theirs, ours] = [scratchFolder(), scratchFolder()];
  const certificate = fill(theirs);
  const files = readdirSync(theirs);
  const opened = new KeyChain({ directory: theirs });
  expect(signs(opened, certificate)).toBe(true);
  expect(() => opened.createKey('/new')).toThrow(/is only read/);
  expect(() => opened.deleteKey(certificate.keyName)).toThrow(/is only read/);
  new KeyChain({ directory: ours }).importFrom(theirs);
  expect(signs(new KeyChain({ directory: ours }), certificate)).toBe(true);
  expect(readdirSync(theirs)).toEqual(files);
});

test('a PIB that cannot be used says why', () => {
  const directory = scratchFolder();
  ndnsecDirectory(directory, 'tpm-osxkeychain:');
  expect(() => new KeyChain({ directory })).toThrow(/in tpm-osxkeychain:, so use "ndnsec export"/);
  writeFileSync(join(directory, 'pib.db'), 'junk'.repeat(100));
  expect(() => new KeyChain({ directory })).toThrow(failure('MALFORMED', /pib\.db is not the PIB/));
});
