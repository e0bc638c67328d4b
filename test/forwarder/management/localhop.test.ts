import { Data } from '../../../src/ndn/packet/data';
import { makePrefixAnnouncement } from '../../../src/ndn/packet/prefix-announcement';
import { KeyChain } from '../../../src/ndn/security/key-chain';
import { Name } from '../../../src/tlv/name';
import { ControlParameters, ControlResponse } from '../../../src/tlv/nfd-control';
import { exchange, MANAGED, ndnNode } from '../../support/ndn-node';
import { data, interest } from '../../support/ndn-peer';

const name = Name.from('/site/a');
const register = Name.from('/localhop/nfd/rib/register').append(ControlParameters.encode({ name }));

async function anchored() {
  const node = await ndnNode();
  const keys = new KeyChain({ clock: node.clock });
  await node.configure('nfd', 'management', { ...MANAGED, trustAnchors: [keys.createKey('/site').data.bytes] });
  const remote = await node.linked('remote');
  let time = node.clock.wallTime();
  const signed = (identity) => ({ signer: keys.signer(identity), signatureInfo: { time: ++time } });
  const status = async () => ControlResponse.parse(Data.decode((await remote.next()).fragment!).content).status;
  return { node, keys, remote, signed, status };
}

test('a local face may use /localhop/nfd; with no trust anchor a remote one finds no route', async () => {
  const node = await ndnNode();
  expect(await (await node.app()).command('rib/register', { name }, '/localhop/nfd')).toMatchObject({ status: 200 });
  const remote = await node.linked('remote');
  remote.send(interest(register));
  expect((await remote.next()).nack).toEqual({ reason: 150 });
  expect((await node.counters('nfd')).drops).toEqual({ 'no-trust-anchors': 1 });
});

test('a remote face registers with a key under the anchor, whose certificate is fetched from it', async () => {
  const { node, keys, remote, signed, status } = await anchored();
  const certificate = keys.issue(keys.createKey('/site/user'), '/site');
  remote.send(interest(register, signed('/site/user')));
  expect(await remote.nextName()).toBe(String(certificate.name));
  remote.send(certificate.data.bytes);
  expect(await status()).toBe(200);
  await exchange(await node.app(), remote, interest('/site/a/1'), data('/site/a/1'));
});

test('a replay, a digest, a stranger and every other module are refused', async () => {
  const { node, keys, remote, signed, status } = await anchored();
  const command = interest(register, signed('/site'));
  for (const expected of [200, 403]) {
    remote.send(command);
    expect(await status()).toBe(expected);
  }
  expect((await remote.command('rib/unregister', { name }, '/localhop/nfd')).status).toBe(403);
  expect((await remote.command('fib/add-nexthop', { name }, '/localhop/nfd', signed('/site'))).status).toBe(403);
  const stranger = keys.createKey('/stranger');
  remote.send(interest(register, signed('/stranger')));
  await remote.next();
  remote.send(stranger.data.bytes);
  expect(await status()).toBe(403);
  expect(await node.counters('nfd')).toMatchObject({ commands: 1, commands_refused: 4 });
});

test('a remote announcement must itself be trusted', async () => {
  const { keys, remote, signed, status } = await anchored();
  for (const [signer, expected] of [
    [undefined, 403],
    [keys.signer('/site'), 200],
  ] as const) {
    const parameters = makePrefixAnnouncement({ prefix: name, expirationMs: 1000 }, 1, signer).bytes;
    remote.send(interest('/localhop/nfd/rib/announce', { parameters, ...signed('/site') }));
    expect(await status()).toBe(expected);
  }
});

test('an anchor that is no certificate is refused by its place', async () => {
  const node = await ndnNode();
  await expect(node.configure('nfd', 'management', { ...MANAGED, trustAnchors: [data('/a')] })).rejects.toThrow(
    /trust_anchors\[0\]/,
  );
});
