import { execFileSync } from 'node:child_process';
import { connect } from '../../../src/client';
import { describeWithHosts, sh } from '../../ports/hosts';
import { exchange, ndnNode } from '../../support/ndn-node';
import { data, interest, until } from '../../support/ndn-peer';

const GROUP = 'ether://[01:00:5e:00:17:aa]';
const plug = (name) =>
  sh(`ip link add ${name} type veth peer name far-${name}; ip link set ${name} up; ip link set far-${name} up`);

async function withPerDevice(perDevice) {
  const node = await ndnNode();
  const client = connect(node.dataplane);
  await client.create({ lan: { perDevice, input: [{ lookup: 'ndn' }] } });
  const ids = () => node.context.objects.list().flatMap(({ id }) => (id.startsWith('lan/') ? [id.slice(4)] : []));
  const has = async (...wanted) => {
    await until(() => String(ids().sort()) === String(wanted)).catch(() => {});
    expect(ids().sort()).toEqual(wanted);
  };
  return { ...node, client, has };
}

describeWithHosts('a perDevice port', () => {
  test('follows the devices that pass its lists, as they come, change and go', async () => {
    for (const name of ['a1', 'a2', 'b1']) plug(name);
    sh('ip addr add 192.0.2.1/24 dev a1; ip addr add 192.0.2.2/24 dev a2; ip addr add 203.0.113.1/24 dev b1');
    const devices = { allow: ['a[0-9]', '198.51.100.0/25'], deny: ['a2', '02:00:00:00:00:09'] };
    const { has, client, context } = await withPerDevice({ group: 'udp4://224.0.23.170:56363', devices });
    await has('a1');
    const { faceId } = context.objects.get('lan/a1');
    plug('a3');
    sh('ip addr add 198.51.100.1/24 dev b1; ip link set a1 down; ip link set a1 up');
    await has('a1', 'b1');
    sh('ip addr add 192.0.2.3/24 dev a3; ip link set b1 address 02:00:00:00:00:09');
    await has('a1', 'a3');
    sh('ip link del a3');
    await has('a1');
    expect(context.objects.get('lan/a1').faceId).toBe(faceId);
    expect(JSON.stringify(await client.export())).not.toContain('lan/');
    await client.delete('lan');
    await has();
  });

  test('carries NDN over Ethernet, to the group and to one peer, and leaves the device as it is', async () => {
    plug('e0');
    sh('ip link set far-e0 address 02:00:00:00:00:02');
    const on = (name) => ({ group: GROUP, devices: { allow: name }, unicast: { devices: { allow: name } } });
    const [near, far] = [await withPerDevice(on('e0')), await withPerDevice(on('far-e0'))];
    await near.has('e0', 'e0/unicast', 'e0/wire');
    await far.has('far-e0', 'far-e0/unicast', 'far-e0/wire');
    await until(() => near.context.objects.get('lan/e0').up && far.context.objects.get('lan/far-e0').up);
    const [consumer, producer] = [await near.app(), await far.producer('/x')];
    await near.route('/x/group', 'lan/e0');
    await exchange(consumer, producer, interest('/x/group/1'), data('/x/group/1', 3000));
    const { faceId, persistency } = await consumer.ok('faces/create', {
      uri: 'ether://[02:00:00:00:00:02]',
      localUri: 'dev://e0',
    });
    await consumer.ok('rib/register', { name: '/x', faceId });
    await exchange(consumer, producer, interest('/x/2'), data('/x/2'));
    expect([persistency, far.facesOf('lan/far-e0/unicast').length]).toEqual([0, 1]);
    expect(JSON.stringify(await near.client.export())).not.toContain('lan/');
    expect(String(execFileSync('ip', ['-d', 'link', 'show', 'e0']))).toContain('promiscuity 0');
    sh('ip link del e0');
    await near.has();
  });
});

test.each([
  [{}, 'it needs a `group`'],
  [{ group: 'udp4://192.0.2.1:6363' }, 'not a UDP or Ethernet multicast group'],
  [{ group: GROUP, devices: { deny: '10.0.0.0/33' } }, 'longer than the address'],
])('%j is refused', async (settings, cause) => {
  await expect(withPerDevice(settings)).rejects.toThrow(cause);
});
