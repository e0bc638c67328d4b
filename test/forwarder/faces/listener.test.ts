import { connectInProcess } from '../../../src/forwarder/faces/in-process';
import { PacketHeaderId } from '../../../src/gen/forwarding/common_pb';
import { FacePortDesc_Persistency as Persistency } from '../../../src/gen/forwarding/ndn_faces_pb';
import { DataplaneService } from '../../../src/gen/fwdplane/v1/service_pb';
import { TraceStep_Kind } from '../../../src/gen/fwdplane/v1/trace_pb';
import { Engine } from '../../../src/ndn/engine/engine';
import { Data } from '../../../src/ndn/packet/data';
import { ndnNode } from '../../support/ndn-node';
import { connectUdp, data, fragments, interest, joinLink, until } from '../../support/ndn-peer';

test('an injected Interest is forwarded as if from a face of the listener, and its Data is counted there', async () => {
  const node = await ndnNode();
  const producer = await node.producer('/a');
  await node.inject('apps', interest('/a/1'), { startHeader: PacketHeaderId.NDN });
  expect(await producer.nextName()).toBe('/a/1');
  producer.send(data('/a/1'));
  await until(async () => (await node.counters('apps')).tx_data === 1);
});

test('a trace by a listener has the scope of its faces, and runs no command', async () => {
  const node = await ndnNode();
  await node.listen('udp', 'udp4://127.0.0.1:0');
  const lastStep = async (portId) => {
    const request = { contextId: 'default', portId, frame: interest('/localhost/nfd/faces/destroy') };
    const { trace } = await node.dataplane.call(DataplaneService.method.trace, request);
    return trace!.steps.findLast(({ kind }) => kind === TraceStep_Kind.SENT || kind === TraceStep_Kind.DROP);
  };
  expect(await lastStep('apps')).toMatchObject({ kind: TraceStep_Kind.SENT, objectId: 'nfd' });
  expect(await lastStep('udp')).toMatchObject({ kind: TraceStep_Kind.DROP, objectId: 'udp' });
  expect(await node.counters('nfd')).toEqual({ drops: {} });
});

test('applications in the same process register, exchange, and take their faces with them', async () => {
  const node = await ndnNode();
  const connect = () => Engine.connect({ transport: connectInProcess(node.context), clock: node.clock });
  await expect(connect()).rejects.toThrow(/has no listener on memory:\/\//);
  await node.listen('inside', 'memory://', { maxFaces: 2 });
  const [consumer, producer] = [await connect(), await connect()];
  await expect(connect()).rejects.toThrow(/as many faces as it may/);
  await producer.serve('/a', ({ name }) => Data.make(name, 'hello'));
  expect(Buffer.from((await consumer.fetch('/a/1', { hopLimit: 3 })).content).toString()).toBe('hello');
  consumer.close();
  producer.close();
  await until(() => node.facesOf('inside').length === 0);
});

test('a memory face follows its peer: down and up if permanent, gone if persistent', async () => {
  const node = await ndnNode();
  const face = await node.add('stays', 'face', { uri: 'memory://a' });
  expect(face.up).toBe(false);
  const peer = joinLink(node.context, 'a');
  await peer.settle();
  peer.close();
  expect(face.up).toBe(false);
  await joinLink(node.context, 'a').settle();
  (await node.linked('goes', { persistency: Persistency.PERSISTENT })).close();
  await until(() => !node.context.objects.findById('goes'));
  expect(face.removed).toBe(false);
});

test.each([
  ['face', { uri: 'http://127.0.0.1:1' }, /uri: "http:\/\/127.0.0.1:1" is not a URI with the scheme/],
  ['face', { uri: 'udp4://localhost:6363' }, /needs an IP address and a port/],
  ['face', { uri: 'udp6://127.0.0.1:6363' }, /needs an IPv6 address/],
  ['face', { uri: 'tcp4://127.0.0.1:0' }, /has port 0/],
  ['face', { uri: 'tcp4://127.0.0.1:1', localUri: 'udp4://127.0.0.1:0' }, /local_uri: .* does not go with/],
  ['face', { uri: 'memory://' }, /names no peer/],
  ['face', { uri: 'memory://a', persistency: 9 }, /persistency: 9/],
  ['listener', { uri: 'udp4://239.255.23.170:1' }, /is a group/],
  ['listener', { uri: 'memory://', maxFaces: 0 }, /max_faces/],
  ['listener', { uri: 'ws://127.0.0.1:0', allowedOrigins: ['*'] }, /allowed_origins: "\*"/],
  ['management', {}, /fib: a management port needs one/],
])('a %s with %j is refused', async (kind, value, message) => {
  const node = await ndnNode();
  await expect(node.add('x', kind, value)).rejects.toThrow(message);
  expect(node.context.objects.findById('x')).toBeUndefined();
});

test.each(['tcp4', 'udp4', 'ws'])('a second %s listener on one address is refused', async (scheme) => {
  const node = await ndnNode();
  const uri = await node.listen('first', `${scheme}://127.0.0.1:0`);
  await expect(node.listen('second', uri)).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
});

test('closing the context leaves no timer', async () => {
  const node = await ndnNode();
  const peer = await connectUdp(await node.listen('udp', 'udp4://127.0.0.1:0', { link: { reliability: true } }));
  peer.send(fragments(interest('/a'), 2, 1n, { txSequence: 1n })[0]);
  await peer.settle();
  await (await node.app()).segments('faces/list');
  const face = await node.add('nowhere', 'face', { uri: `${node.socket}.missing` });
  await until(() => face.details().fault);
  node.dataplane.close();
  expect(node.clock.pending).toBe(0);
});

test.each([
  [undefined, 'local'],
  [{ allow: ['127.0.0.0/9'] }, 'local'],
  [{ allow: ['127.128.0.0/9', '::1/128'] }, 'non-local'],
  [{ allow: ['*'], deny: ['127.0.0.1/32'] }, 'non-local'],
  [{ allow: [] }, 'non-local'],
])('with the local subnets %j, a TCP face on loopback is %s, whichever end made it', async (localSubnets, scope) => {
  const node = await ndnNode();
  const uri = await node.listen('tcp', 'tcp4://127.0.0.1:0', { localSubnets });
  await (await node.app()).ok('faces/create', { uri });
  const accepted = await until(() => node.facesOf('tcp')[0]);
  expect([accepted, node.context.objects.get(uri)].map((face) => face.details().scope)).toEqual([scope, scope]);
});

test('a listener that does not accept turns UDP peers away', async () => {
  const node = await ndnNode();
  (await connectUdp(await node.listen('udp', 'udp4://127.0.0.1:0', { accept: false }))).send(interest('/a'));
  await until(async () => (await node.counters('udp')).drops['not-accepting']);
  expect(node.facesOf('udp')).toEqual([]);
});
