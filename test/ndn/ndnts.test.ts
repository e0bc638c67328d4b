// Against NDNts, which we did not write.
import '../support/ndnts';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Forwarder } from '@ndn/fw';
import * as keychain from '@ndn/keychain';
import { L3Face, StreamTransport } from '@ndn/l3face';
import * as packet from '@ndn/packet';
import { Metadata, retrieveMetadata, serveMetadata } from '@ndn/rdr';
import { BufferChunkSource, fetch, serve } from '@ndn/segmented-object';
import { Decoder, Encoder } from '@ndn/tlv';
import {
  Certificate,
  Data,
  digestSigner,
  digestVerifier,
  Engine,
  hmacSigner,
  hmacVerifier,
  Interest,
  KeyChain,
  ObjectClient,
} from '../../src/ndn';
import { scratchFolder } from '../support/command';
import { patterned, sameBytes, tampered } from './support';

const ALGORITHMS = { ecdsa: keychain.ECDSA, rsa: keychain.RSA, ed25519: keychain.Ed25519 };

/** Our signer with their verifier, and their signer with our verifier. Public keys travel in certificates. */
async function keysFor(type: string) {
  if (type === 'digest') {
    return {
      ours: digestSigner,
      checksOurs: packet.digestSigning,
      theirs: packet.digestSigning,
      checksTheirs: digestVerifier,
    };
  }
  if (type === 'hmac') {
    const importRaw = patterned(32);
    const [theirs, checksOurs] = await keychain.generateSigningKey('/h', keychain.HMAC, { importRaw });
    return {
      ours: hmacSigner(String(theirs.name), importRaw),
      checksOurs,
      theirs,
      checksTheirs: hmacVerifier(importRaw),
    };
  }
  const keyChain = new KeyChain();
  const { data } = keyChain.createKey('/ours', { type: type as never });
  const ourCertificate = keychain.Certificate.fromData(Decoder.decode(data.bytes, packet.Data));
  const checksOurs = await keychain.createVerifier(ourCertificate, { algoList: Object.values(ALGORITHMS) });
  const [privateKey, publicKey] = await keychain.generateSigningKey('/theirs', ALGORITHMS[type]);
  const theirCertificate = await keychain.Certificate.selfSign({ privateKey, publicKey });
  const checksTheirs = Certificate.decode(Encoder.encode(theirCertificate.data)).verifier;
  return { ours: keyChain.signer('/ours'), checksOurs, theirs: privateKey, checksTheirs };
}

test.each(['digest', 'hmac', 'ecdsa', 'rsa', 'ed25519'])('%s signatures verify both ways', async (type) => {
  const { ours, checksOurs, theirs, checksTheirs } = await keysFor(type);
  const ourData = Data.make('/a', 'content', { signer: ours, freshnessMs: 1 });
  const ourInterest = Interest.make('/a', { signer: ours, parameters: 'p', signatureInfo: { time: 5, sequence: 6n } });
  await checksOurs.verify(Decoder.decode(ourData.bytes, packet.Data));
  await checksOurs.verify(Decoder.decode(ourInterest.bytes, packet.Interest));
  await expect(checksOurs.verify(Decoder.decode(tampered(ourData.bytes).bytes, packet.Data))).rejects.toThrow();

  const [theirData, theirInterest] = [new packet.Data('/b', patterned(9)), new packet.Interest('/b', patterned(9))];
  await theirs.sign(theirData);
  await theirs.sign(theirInterest);
  const packets = [
    Data.decode(Encoder.encode(theirData)),
    Interest.decode(Encoder.encode(theirInterest)),
    tampered(Encoder.encode(theirData)),
  ];
  expect(packets.map((it) => checksTheirs.verify(it))).toEqual([true, true, false]);
});

test('objects go both ways over a Unix socket', async () => {
  const fw = Forwarder.create();
  const path = join(scratchFolder(), 'ndnts.sock');
  const server = createServer().listen(path);
  await once(server, 'listening');
  const [[socket], engine] = await Promise.all([
    once(server, 'connection'),
    Engine.connect({ transport: `unix://${path}` }),
  ]);
  const face = fw.addFace(new L3Face(new StreamTransport(socket)));
  face.addRoute('/ours');
  const client = new ObjectClient(engine);
  const content = patterned(300_000);
  const versioned = new packet.Name('/theirs/54=%07');
  const producers = [
    serve(versioned, new BufferChunkSource(content), { pOpts: { fw }, signer: packet.digestSigning }),
    serveMetadata(new Metadata(versioned), { pOpts: { fw } }),
  ];
  try {
    const object = await client.consume('/theirs', { lifetimeMs: 10_000 });
    expect([String(object.name), sameBytes(object.content, content)]).toEqual(['/theirs/v=7', true]);

    client.produce('/ours', content);
    engine.attach('/ours', ({ name, canBePrefix }) => client.store.get(name, { canBePrefix }));
    const { name } = await retrieveMetadata('/ours', { fw, verifier: packet.digestSigning, retx: 3 });
    expect(sameBytes(await fetch(name, { fw, verifier: packet.digestSigning }), content)).toBe(true);
  } finally {
    for (const open of [...producers, engine, face, server]) open.close();
  }
});
