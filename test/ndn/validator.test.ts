import { VirtualClock } from '../../src/core/virtual-clock';
import {
  Certificate,
  Data,
  encodeElement,
  encodeNatural,
  Interest,
  KeyChain,
  Name,
  ReplayGuard,
  RuleSchema,
  Validator,
} from '../../src/ndn';
import { CommandSchema, readCommand } from '../../src/ndn/security/signed-command';
import { SignatureInfo } from '../../src/tlv/packet-models';
import { failure } from '../tlv/hex';
import { linkedEngines, run, tampered } from './support';

function organisation(clock = new VirtualClock()) {
  const keyChain = new KeyChain({ clock });
  const anchor = keyChain.createKey('/org');
  const hour = { notBefore: clock.wallTime(), notAfter: clock.wallTime() + 3_600_000 };
  keyChain.issue(keyChain.createKey('/org/lab'), '/org', { validity: hour });
  keyChain.issue(keyChain.createKey('/org/lab/ann'), '/org/lab');
  const sign = (name, identity = '/org/lab/ann') => Data.make(name, 'x', { signer: keyChain.signer(identity) });
  return { clock, keyChain, anchor, sign, validator: new Validator({ anchors: [anchor], keyChain, clock }) };
}
const refusal = (message: RegExp) => failure('UNTRUSTED', message);

test('a chain is fetched once, however many packets wait for it', async () => {
  const { clock, consumer, producer, near } = await linkedEngines();
  const { keyChain, anchor, sign } = organisation(clock);
  producer.attach('/org', ({ name }) => keyChain.certificates(name)[0].data);
  const validator = new Validator({ anchors: [anchor], engine: consumer });
  await run(clock, Promise.all([1, 2, 3].map((index) => validator.validate(sign(`/org/lab/ann/${index}`)))));
  await validator.validate(sign('/org/lab/ann/4'));
  expect(near.peer.interests.map(({ name }) => String(name.prefix(-4)))).toEqual(['/org/lab/ann', '/org/lab']);
});

test('a tampered packet, a key outside the schema and an expired issuer are refused, even once cached', async () => {
  const { clock, sign, validator } = organisation();
  const good = sign('/org/lab/ann/a');
  await validator.validate(good);
  await expect(validator.validate(tampered(good.bytes))).rejects.toEqual(refusal(/signature does not match/));
  await expect(validator.validate(sign('/org/lab/bob/a'))).rejects.toEqual(refusal(/schema does not let/));
  clock.advance(3_601_000);
  await expect(validator.validate(good)).rejects.toEqual(refusal(/\/org\/lab\/KEY\S+ has expired/));
});

test('digests, strangers and look-alike anchors are refused', async () => {
  const { clock, keyChain, anchor, sign, validator } = organisation();
  await expect(validator.validate(Data.make('/org/a'))).rejects.toEqual(refusal(/not signed by a key/));
  await expect(validator.validate(Interest.make('/org/a'))).rejects.toEqual(refusal(/not signed by a key/));
  keyChain.createKey('/org/eve');
  await expect(validator.validate(sign('/org/eve/a', '/org/eve'))).rejects.toEqual(refusal(/self-signed/));
  const forger = new KeyChain({ clock });
  forger.createKey('/org', { keyId: anchor.keyName.at(-1) });
  const forged = Data.make('/org/a', '', { signer: forger.signer('/org') });
  await expect(validator.validate(forged)).rejects.toEqual(refusal(/does not match/));
  const offline = new Validator({ anchors: [anchor], clock });
  await expect(offline.validate(sign('/org/lab/ann/a'))).rejects.toEqual(refusal(/cannot get certificate/));
});

test('loops and long chains end', async () => {
  const { clock, keyChain, anchor, sign } = organisation();
  const validator = new Validator({ anchors: [anchor], keyChain, clock, schema: { check: () => true } });
  for (let level = 1; level <= 8; level++)
    keyChain.issue(keyChain.createKey(`/${level}`), level > 1 ? `/${level - 1}` : '/org');
  await expect(validator.validate(sign('/x', '/8'))).rejects.toEqual(refusal(/within 8 certificates/));
  await validator.validate(sign('/x', '/7'));
  await expect(validator.validate(sign('/x', '/8'))).rejects.toEqual(refusal(/within 8 certificates/));

  const pair = [keyChain.createKey('/p'), keyChain.createKey('/q')];
  for (const [{ keyName, publicKey, validity }, issuer] of [pair, pair.toReversed()]) {
    const signer = { ...keyChain.signer(issuer.name), keyLocator: issuer.keyName };
    keyChain.addCertificate(Certificate.issue({ keyName, publicKey, validity, issuerId: 'x', version: 1 }, signer));
  }
  await expect(validator.validate(sign('/x', '/p'))).rejects.toEqual(refusal(/loop/));
});

test('rules share variables between a packet and its key, and suggest a signer', async () => {
  const { clock, keyChain, anchor, sign } = organisation();
  const schema = new RuleSchema([
    { packet: '/blog/<who>/<...>', signedBy: '/org/lab/<who>/KEY/<_>' },
    { packet: '/org/lab/<_>/KEY/<...>', signedBy: '/org/lab/KEY/<_>' },
    { packet: '/org/lab/KEY/<...>', signedBy: ['/other/KEY/<_>', '/org/KEY/<_>/self/<_>'] },
  ]);
  const validator = new Validator({ anchors: [anchor], keyChain, clock, schema });
  await validator.validate(Data.make('/blog/ann/1', '', { signer: schema.suggest('/blog/ann/1', keyChain) }));
  await expect(validator.validate(sign('/blog/bob/1'))).rejects.toEqual(refusal(/schema does not let/));
  expect(schema.suggest('/blog/bob/1', keyChain)).toBeUndefined();
});

test('commands verify in both formats, and only once', async () => {
  const { clock, keyChain, anchor } = organisation();
  const validator = new Validator({ anchors: [anchor], keyChain, clock, schema: new CommandSchema() });
  const guard = new ReplayGuard(clock);
  const signer = keyChain.signer('/org/lab/ann');
  const [name, time] = [Name.from('/localhop/nfd/rib/register/x'), clock.wallTime()];
  const info = encodeElement(22, SignatureInfo.encode({ type: signer.type, keyLocator: { name: signer.keyLocator } }));
  const signed = name.append(encodeNatural(time + 1), encodeNatural(7), info);
  const old = Interest.make(signed.append(encodeElement(23, signer.sign([signed.value]))));
  for (const command of [Interest.make(name, { signer, signatureInfo: { time } }), old].map(readCommand)) {
    await validator.validate(command);
    guard.check(command);
    expect(() => guard.check(command)).toThrow(refusal(/no newer/));
  }
  const altered = readCommand(Interest.make(Name.from('/localhop/nfd/rib/register/y').concat(old.name.slice(5))));
  await expect(validator.validate(altered)).rejects.toEqual(refusal(/does not match/));
  expect(() => guard.check(Interest.make(name, { signer, signatureInfo: { time: time + 200_000 } }))).toThrow(
    /two minutes/,
  );
});

test('a packet can be judged under another name, while its certificates keep their own', async () => {
  const { validator, sign } = organisation();
  await validator.validate(sign('/relay/1'), { name: '/org/lab/ann/1' });
  await expect(validator.validate(sign('/org/lab/ann/1'), { name: '/org/1' })).rejects.toEqual(refusal(/does not let/));
  const forged = tampered(sign('/relay/1').bytes);
  await expect(validator.validate(forged, { name: '/org/lab/ann/1' })).rejects.toEqual(refusal(/does not match/));
});
