import '../../support/ndnts';
import { consume, produce } from '@ndn/endpoint';
import { Forwarder } from '@ndn/fw';
import { Certificate, generateSigningKey } from '@ndn/keychain';
import { invoke } from '@ndn/nfdmgmt';
import { TcpTransport, UdpTransport, UnixTransport } from '@ndn/node-transport';
import { Data, digestSigning, Name as NdntsName } from '@ndn/packet';
import { Encoder } from '@ndn/tlv';
import { WsTransport } from '@ndn/ws-transport';
import { RemoteBackend } from '../../../src/client/remote-backend';
import { systemClock } from '../../../src/core/clock';
import { ActionType } from '../../../src/gen/forwarding/actions_pb';
import { CounterId, PacketFieldNum } from '../../../src/gen/forwarding/common_pb';
import { Forwarding } from '../../../src/gen/forwarding/service_pb';
import { serveGrpc } from '../../../src/server/grpc-server';
import { Name } from '../../../src/tlv/name';
import { scratchFolder } from '../../support/command';
import { ref } from '../../support/dataplane';
import { MANAGED, ndnNode } from '../../support/ndn-node';
import { until } from '../../support/ndn-peer';

const hostAndPort = (uri) => ({ host: '127.0.0.1', port: Number(new URL(uri).port) });
const cleanups: (() => unknown)[] = [];

/** A UDP face is not local, so its commands need a key that management trusts. */
async function trustedKey(node) {
  const [privateKey, publicKey] = await generateSigningKey('/operator');
  const anchor = await Certificate.selfSign({ privateKey, publicKey });
  await node.configure('nfd', 'management', { ...MANAGED, trustAnchors: [Encoder.encode(anchor.data)] });
  return privateKey;
}

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

test.each([
  ['Unix', () => `unix://${scratchFolder()}/s`, (options, uri) => UnixTransport.createFace(options, uri.slice(7))],
  ['TCP', () => 'tcp4://127.0.0.1:0', (options, uri) => TcpTransport.createFace(options, hostAndPort(uri))],
  ['UDP', () => 'udp4://127.0.0.1:0', (options, uri) => UdpTransport.createFace(options, hostAndPort(uri))],
  ['WebSocket', () => 'ws://127.0.0.1:0', (options, uri) => WsTransport.createFace(options, uri)],
])('over %s, NDNts registers, produces and fetches, until a table entry blocks the prefix', async (kind, uri, open) => {
  const node = await ndnNode({ clock: systemClock });
  const address = await node.listen('door', uri());
  const connect = async () => {
    const fw = Forwarder.create();
    const face = await open({ fw, addRoutes: ['/'] }, address);
    cleanups.push(() => face.close());
    return { fw, face };
  };
  const [producer, consumer] = [await connect(), await connect()];
  let produced = 0;
  const signer = kind === 'UDP' ? await trustedKey(node) : digestSigning;
  const handler = async ({ name }) => new Data(name, new Uint8Array(5000).fill(++produced));
  produce('/app', handler, { fw: producer.fw, dataSigner: digestSigning, announcement: false });
  const prefix = new NdntsName(kind === 'UDP' ? '/localhop/nfd' : '/localhost/nfd');
  const response = await invoke(
    'rib/register',
    { name: new NdntsName('/app') },
    { cOpts: { fw: producer.fw }, prefix, signer },
  );
  expect(response.statusCode).toBe(200);

  for (const _ of [1, 2])
    expect((await consume('/app/1', { fw: consumer.fw })).content).toEqual(new Uint8Array(5000).fill(1));
  expect(await node.counters('cs')).toMatchObject({ hits: 1 });

  const server = await serveGrpc(node.dataplane, { address: '127.0.0.1:0' });
  const client = new RemoteBackend(server.address);
  cleanups.push(server.close, () => client.close());
  const fields = [{ fieldId: { field: { fieldNum: PacketFieldNum.NDN_NAME } }, bytes: Name.from('/app').value }];
  await client.call(Forwarding.method.tableEntryAdd, {
    contextId: { id: 'default' },
    tableId: ref('acl'),
    entryDesc: { entry: { case: 'prefix', value: { fields } } },
    actions: [{ actionType: ActionType.DROP }],
  });
  const abort = new AbortController();
  const blocked = consume('/app/1', { fw: consumer.fw, signal: abort.signal });
  await until(() => node.facesOf('door').some((face) => face.counters.get(CounterId.RX_DROP_PACKETS) > 0n));
  abort.abort();
  await expect(blocked).rejects.toThrow();
  expect([produced, (await node.counters('cs')).hits]).toEqual([1, 1]);
});
