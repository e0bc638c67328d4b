import { ActionType } from '../../../src/gen/forwarding/actions_pb';
import { DataplaneService } from '../../../src/gen/fwdplane/v1/service_pb';
import { TraceStep_Kind } from '../../../src/gen/fwdplane/v1/trace_pb';
import { MemoryLinks } from '../../../src/pipeline/memory-links';
import { PortEvents } from '../../../src/pipeline/port-events';
import { describeWithHosts, sh } from '../../ports/hosts';
import { ref } from '../../support/dataplane';
import { exchange, ndnNode } from '../../support/ndn-node';
import { data, fragments, interest, until } from '../../support/ndn-peer';

const GROUP = '01:00:5e:00:17:aa';
const [OURS, THEIRS, OTHER] = ['02:00:00:00:00:01', '02:00:00:00:00:02', '02:00:00:00:00:03'];
const ether = (mac) => `ether://[${mac}]`;
const receive = (id) => ({
  actionType: ActionType.NDN_RECEIVE,
  action: { case: 'ndnReceive', value: { portId: ref(id) } },
});

function frame(to, from, payload, type = '8624') {
  const whole = Buffer.concat([Buffer.from(`${to}${from}${type}`.replaceAll(':', ''), 'hex'), payload]);
  return new Uint8Array(Buffer.concat([whole], Math.max(60, whole.length)));
}

async function station(mac, options = {}) {
  const node = await ndnNode(options);
  await node.add('eth', 'link', { name: 'wire' });
  await node.listen('unicast', ether(mac), { over: ref('eth') });
  await node.add('group', 'face', { uri: ether(GROUP), localUri: ether(mac), over: ref('eth') });
  await node.setInputs('eth', [receive('group'), receive('unicast')]);
  return node;
}

function tap(node) {
  const sent: Uint8Array[] = [];
  node.context.environment.services
    .get(MemoryLinks)
    .join('wire', { receive: (bytes) => sent.push(new Uint8Array(bytes)) });
  return sent;
}

test('a padded frame makes a face for its source, and the reply goes back to that address', async () => {
  const node = await station(OURS);
  const [sent, producer] = [tap(node), await node.producer('/a')];
  await node.inject('eth', frame(OURS, THEIRS, interest('/a/1')));
  expect(await producer.nextName()).toBe('/a/1');
  producer.send(data('/a/1'));
  expect(await until(() => sent[0])).toEqual(frame(THEIRS, OURS, data('/a/1')));
  expect(node.facesOf('unicast')[0].details()).toMatchObject({ uri: ether(THEIRS), local_uri: 'dev://eth' });
});

test('frames of another type or for another address go on to the next action; a VLAN tag is passed over', async () => {
  const node = await station(OURS);
  const producer = await node.producer('/a');
  await node.inject('eth', frame(OTHER, THEIRS, interest('/a/1')));
  await node.inject('eth', frame(OURS, THEIRS, interest('/a/2'), '88b5'));
  await node.inject('eth', frame(OURS, THEIRS, interest('/a/3'), '810000648624'));
  expect(await producer.nextName()).toBe('/a/3');
  expect((await node.counters('eth')).drops).toEqual({ 'no-output-port': 2 });
});

test('on a group, the fragments of two senders with equal numbers stay apart', async () => {
  const node = await station(OURS);
  const producer = await node.producer('/a');
  const [one, two] = [fragments(interest('/a/one'), 2, 1n), fragments(interest('/a/other'), 2, 1n)];
  for (const i of [0, 1]) {
    await node.inject('eth', frame(GROUP, THEIRS, one[i]));
    await node.inject('eth', frame(GROUP, OTHER, two[i]));
  }
  expect([await producer.nextName(), await producer.nextName()]).toEqual(['/a/one', '/a/other']);
});

test('two forwarders exchange large Data by the group, and by a face that management creates', async () => {
  const near = await station(OURS);
  const far = await station(THEIRS, { dataplane: near.dataplane, id: 'far' });
  const [consumer, producer] = [await near.app(), await far.producer('/')];
  await near.route('/group', 'group');
  await exchange(consumer, producer, interest('/group/1'), data('/group/1', 8000));
  const { faceId, mtu } = await consumer.ok('faces/create', { uri: ether(THEIRS), localUri: 'dev://eth' });
  await consumer.ok('rib/register', { name: '/direct', faceId });
  await exchange(consumer, producer, interest('/direct/1'), data('/direct/1', 8000));
  expect(mtu).toBe(1500);
  expect(await far.counters('eth')).toMatchObject({ tx_multicast_packets: 6, tx_ucast_packets: 6 });
});

test('a traced frame from a new peer shows its way, and makes no face', async () => {
  const node = await station(OURS);
  const producer = await node.producer('/a');
  const request = { contextId: 'default', portId: 'eth', frame: frame(OURS, THEIRS, interest('/a/1')) };
  const { trace } = await node.dataplane.call(DataplaneService.method.trace, request);
  expect(trace!.steps.findLast(({ kind }) => kind === TraceStep_Kind.SENT)?.objectId).toBe(node.facesOf('apps')[0].id);
  expect(node.facesOf('unicast')).toEqual([]);
  await producer.settle();
  expect(producer.frames).toEqual([]);
});

test('what cannot work is refused by name', async () => {
  const node = await station(OURS);
  await expect(node.listen('x', ether(OURS))).rejects.toThrow(/over: Ethernet needs the port/);
  await expect(node.listen('x', 'ether://', { over: ref('eth') })).rejects.toThrow(/has no address of its own/);
  await expect(node.listen('x', ether(OURS), { over: ref('apps') })).rejects.toThrow(/not an Ethernet port/);
  await expect(node.setInputs('eth', [receive('apps')])).rejects.toThrow(/not an Ethernet face or listener/);
});

describeWithHosts('on a kernel port', () => {
  test('faces wait for the device, take its address of the day, and say when they go up and down', async () => {
    const [a, b] = [await ndnNode(), await ndnNode()];
    await a.add('eth', 'kernel', { deviceName: 'a' });
    await b.add('eth', 'kernel', { deviceName: 'b' });
    const face = await a.add('peer', 'face', { uri: ether(THEIRS), over: ref('eth'), persistency: 1 });
    await b.listen('unicast', 'ether://', { over: ref('eth') });
    await a.setInputs('eth', [receive('peer')]);
    await b.setInputs('eth', [receive('unicast')]);
    await a.route('/a', 'peer');
    const [consumer, producer] = [await a.app(), await b.producer('/a')];
    const events = [];
    a.context.services.get(PortEvents).subscribe((port) => port === face && events.push(face.up));
    expect(face.details().fault).toBe('there is no network device "a"');
    for (const mac of [OURS, OTHER]) {
      sh(`ip link add name a address ${mac} type veth peer name b address ${THEIRS}`);
      await until(() => face.up && b.context.objects.get('eth').up);
      await exchange(consumer, producer, interest(`/a/${mac}`), data(`/a/${mac}`));
      sh('ip link del dev a');
      await until(() => face.details().fault && b.context.objects.get('eth').fault);
    }
    expect(b.facesOf('unicast').map((each) => each.details().uri)).toEqual([ether(OURS), ether(OTHER)]);
    expect(events).toEqual([true, false, true, false]);
  });
});
