import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../../src/client';
import { NameRegex } from '../../../src/forwarder/management/trust/name-regex';
import { Data } from '../../../src/ndn/packet/data';
import { Interest } from '../../../src/ndn/packet/interest';
import { digestSigner } from '../../../src/ndn/packet/signer';
import { KeyChain } from '../../../src/ndn/security/key-chain';
import { Name } from '../../../src/tlv/name';
import { ControlParameters, ControlResponse } from '../../../src/tlv/nfd-control';
import { scratchFolder } from '../../support/command';
import { ndnNode } from '../../support/ndn-node';
import { interest } from '../../support/ndn-peer';

const name = Name.from('/a');

async function guarded() {
  const node = await ndnNode();
  const keys = new KeyChain({ clock: node.clock });
  const [local, remote] = [await node.app(), await node.linked('remote')];
  let time = node.clock.wallTime();
  /** The status of a command. The peer hands over the certificates that it is asked for. */
  const send = async (peer, command, signer, parameters) => {
    const options = signer && { signer: signer.sign ? signer : keys.signer(signer), signatureInfo: { time: ++time } };
    peer.send(interest(Name.from(command).append(ControlParameters.encode(parameters)), options));
    for (;;) {
      const { fragment } = await peer.next();
      if (fragment[0] === 6) return ControlResponse.parse(Data.decode(fragment).content).status;
      peer.send(keys.certificates(Interest.decode(fragment).name)[0].data.bytes);
    }
  };
  return {
    node,
    keys,
    anchor: (identity, options = {}) => `base64:${keys.createKey(identity, options).toBase64()}`,
    certify: (identity, issuer, options = {}) => keys.issue(keys.createKey(identity, options), issuer),
    set: (settings) =>
      connect(node.dataplane).transact((it) =>
        it.update({
          nfd: { management: { cs: 'cs', fib: 'fib', rib: 'rib', ...settings }, input: [{ lookup: 'ndn' }] },
        }),
      ),
    local: (command, signer = undefined, parameters: object = { name }) => send(local, command, signer, parameters),
    remote: (signer = undefined, verb = 'register') => send(remote, `/localhop/nfd/rib/${verb}`, signer, { name }),
  };
}

test('an authorization gives one key its privileges, under either prefix, and leaves the RIB alone', async () => {
  const { set, anchor, certify, local } = await guarded();
  const authorizations = [
    { certificate: anchor('/admin'), privileges: ['fib'] },
    { certificate: anchor('/guest'), privileges: ['strategy-choice'] },
    { certificate: 'any', privileges: ['cs'] },
  ];
  await set({ authorizations });
  certify('/admin/child', '/admin');
  const statuses = [];
  for (const signer of ['/admin', '/guest', '/admin/child', digestSigner, undefined]) {
    statuses.push(await local('/localhost/nfd/fib/add-nexthop', signer));
  }
  expect(statuses).toEqual([200, 403, 403, 403, 403]);
  expect(await local('/localhop/nfd/fib/add-nexthop')).toBe(403);
  expect(await local('/localhost/nfd/faces/update', '/admin', {})).toBe(403);
  expect([await local('/localhost/nfd/cs/erase'), await local('/localhost/nfd/rib/register')]).toEqual([200, 200]);
  await expect(set({ authorizations: { certificate: 'any', privileges: 'face' } })).rejects.toThrow('privilege "face"');
});

test('localhostSecurity judges the RIB commands of local faces', async () => {
  const { set, anchor, local } = await guarded();
  const register = (signer = undefined) => local('/localhost/nfd/rib/register', signer);
  await set({ localhostSecurity: { anchors: anchor('/admin') } });
  expect([await register('/admin'), await register(), await local('/localhop/nfd/rib/register')]).toEqual([
    200, 403, 403,
  ]);
  await set({ localhostSecurity: {} });
  expect(await register('/admin')).toBe(403);
  await set({ localhostSecurity: { rules: { for: 'interest', checkers: { signature: 'sha256' } } } });
  expect([await register(digestSigner), await register(), await register('/admin')]).toEqual([200, 403, 403]);
});

test('`any` lets every remote face use the RIB', async () => {
  const { set, remote } = await guarded();
  await set({ localhopSecurity: 'any' });
  expect(await remote()).toBe(200);
});

test('rules judge the command, and each certificate of its chain', async () => {
  const { set, anchor, certify, remote } = await guarded();
  const hyperRelation = {
    keyRegex: '^(<>*)<KEY><>{1,3}$',
    keyExpand: '\\1<staff>',
    relation: 'is-prefix-of',
    packetRegex: '^(<>*)$',
    packetExpand: '\\1',
  };
  const commands = {
    filters: { regex: '^<localhop><nfd><rib><register><>$' },
    checkers: { keyLocator: { name: '/org', relation: 'is-strict-prefix-of' } },
  };
  const rules = [
    { for: 'interest', ...commands },
    { for: 'data', checkers: { hyperRelation } },
  ];
  await set({ localhopSecurity: { anchors: anchor('/org'), rules } });
  certify('/org/staff/ann', '/org');
  certify('/org/staff/bob', '/org', { type: 'ed25519' });
  certify('/org/guests/eve', '/org');
  const statuses = [];
  for (const signer of ['/org/staff/ann', '/org', '/org/staff/bob', '/org/guests/eve'])
    statuses.push(await remote(signer));
  expect([...statuses, await remote('/org/staff/ann', 'unregister')]).toEqual([200, 403, 403, 403, 403]);
});

test('an anchor that is taken out of its directory stops counting at the next refresh', async () => {
  const { set, keys, remote, node } = await guarded();
  const folder = scratchFolder();
  for (const identity of ['one', 'two'])
    writeFileSync(join(folder, identity), keys.createKey(`/${identity}`).toBase64());
  await set({ localhopSecurity: { anchorPaths: folder, refreshMs: 1000 } });
  expect(await remote('/one')).toBe(200);
  rmSync(join(folder, 'one'));
  node.clock.advance(1000);
  expect([await remote('/one'), await remote('/two')]).toEqual([403, 200]);
});

test('a scheme that is refused gets 406', async () => {
  const { set, local } = await guarded();
  await set({ refusedSchemes: ['udp4'] });
  expect(await local('/localhost/nfd/faces/create', undefined, { uri: 'udp4://127.0.0.1:7001' })).toBe(406);
});

describe('NDN regular expressions', () => {
  test.each([
    ['^<a><b>$', '/a/b', '/a/b/c'],
    ['<b>', '/a/b/c', '/a/bb'],
    ['<b>$', '/a/b', '/b/a'],
    ['^<a.*><>{1,2}$', '/ab/1/2', '/ab/1/2/3'],
    ['^<>{,1}<z>$', '/z', '/1/2/z'],
    ['^[<a><b>]+$', '/a/b/a', '/a/c'],
    ['^[^<KEY>]*<KEY><>$', '/a/KEY/1', '/KEY/KEY/1'],
    ['^(<a><b>)*<v=\\d+>?$', '/a/b/a/b/v=3', '/a/b/a'],
  ])('%s matches %s and not %s', (source, good, bad) => {
    expect([good, bad].map((uri) => new NameRegex(source).test(Name.from(uri)))).toEqual([true, false]);
  });

  test('groups are expanded', () => {
    const expand = new NameRegex('<x>(<>*)<KEY>(<>)').expander('\\2<and>\\1');
    expect([String(expand(Name.from('/0/x/a/b/KEY/k/v'))), expand(Name.from('/x'))]).toEqual(['/k/and/a/b', undefined]);
  });

  test.each([
    ['^<a', 'cannot be read'],
    ['(<a>', 'unterminated group'],
    ['<(>', 'unterminated group'],
    ['(<>*)*<z>', 'repeats a repeat'],
    ['<>*<>*<>*<>*<>*<z>', 'open repeats'],
  ])('%s is refused', (source, cause) => {
    expect(() => new NameRegex(source)).toThrow(cause);
  });
});
