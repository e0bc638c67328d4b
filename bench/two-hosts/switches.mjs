// Each of these joins the devices of the hosts, and resolves to its process, if it is known, and how to undo that.
import { PortType } from '../../dist/gen/forwarding/ports_pb.js';
import { Connection } from '../support/connection.mjs';
import { CORE, startServer } from '../support/processes.mjs';
import * as api from '../support/requests.mjs';
import { Testpmd } from '../support/testpmd.mjs';
import { command } from './host.mjs';

const BRIDGE = 'bench0';

export async function luciusSwitch(hosts, { grpc, pid }) {
  const connection = new Connection(grpc);
  const call = (name, init) => connection.call(api.request(name, init));
  const fieldId = api.field('ETHER_MAC_DST');
  await call('contextCreate');
  await connection.call(api.createTable('exact', { fieldIds: [fieldId] }));
  for (const { device, mac } of hosts) {
    const portId = api.ref(device);
    const kernel = (value) => ({ case: 'kernel', value });
    await call('portCreate', { port: { portType: PortType.KERNEL, portId, port: kernel({ deviceName: device }) } });
    await call('portUpdate', { portId, update: { port: kernel({ inputs: [api.lookup()] }) } });
    const fields = [{ fieldId, bytes: Buffer.from(mac.replaceAll(':', ''), 'hex') }];
    const entryDesc = { entry: { case: 'exact', value: { fields } } };
    await call('tableEntryAdd', { tableId: api.ref(api.TABLE), entryDesc, actions: [api.transmit(device)] });
  }
  return { pid, leave: () => call('contextDelete').finally(() => connection.close()) };
}

/** A new server each time, so that the first pings meet it cold. */
export async function ourSwitch(hosts, bench) {
  const server = await startServer(bench, ['--empty']);
  const { pid, leave } = await luciusSwitch(hosts, server);
  return { pid, leave: () => leave().finally(server.stop) };
}

export function openVSwitch(hosts, { socket, pid }) {
  const control = (line) => command(`ovs-vsctl --db=unix:${socket} --timeout=10 ${line}`);
  control(`add-br ${BRIDGE} -- set bridge ${BRIDGE} datapath_type=netdev`);
  for (const { device } of hosts) control(`add-port ${BRIDGE} ${device}`);
  return { pid, leave: () => control(`del-br ${BRIDGE}`) };
}

/** It looks at no header: what one device receives, the other sends. */
export async function dpdkWire(hosts, bench) {
  const devices = hosts.map(({ device }, index) => `net_af_packet${index},iface=${device}`);
  const dpdk = await Testpmd.open({ core: CORE.forwarder, folder: bench.temporaryFolder(), devices, mode: 'io' });
  bench.defer(() => dpdk.stop());
  await dpdk.start();
  return { pid: dpdk.pid, leave: () => dpdk.stop() };
}

export function linuxBridge(hosts) {
  command(`ip link add ${BRIDGE} up type bridge`);
  for (const { device } of hosts) command(`ip link set ${device} master ${BRIDGE}`);
  return { leave: () => command(`ip link del ${BRIDGE}`) };
}
