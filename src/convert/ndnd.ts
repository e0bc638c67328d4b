// The configuration of `ndnd fw run`, or of `ndnd daemon`. Where a setting is missing, the result is what ndnd would do.
import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { SYSTEM_SOCKET_PATH } from '../ndn/transport/socket-path';
import { Draft, type ProcessSettings, type Settings, type Tables } from './draft';
import type { Section } from './section';
import {
  aboutWebSockets,
  groupUri,
  isOn,
  LARGEST_UINT32,
  listenersFor,
  logLevelOf,
  mtuOf,
  nameIn,
  portOf,
  secondsAsMs,
  WILDCARDS,
} from './values';

function skipTuning(section: Section): void {
  section.get('queue_size')?.skip('packets are not queued between threads');
  section.get('lock_threads_to_cores')?.skip('use taskset or CPUAffinity');
}

function tablesOf(root: Section): Tables {
  const [fw, tables] = [root.part('fw'), root.part('tables')];
  const [cs, fib] = [tables.part('content_store'), tables.part('fib')];
  const threads = fw.get('threads');
  threads?.warn("one thread forwards here, and its cache holds as much as those of all ndnd's threads");
  skipTuning(fw);
  fib.part('hashtable').get('m')?.skip('the hash table has no virtual nodes');
  const capacity = (cs.get('capacity')?.number(0, LARGEST_UINT32) ?? 1024) * (threads?.number(1, 1024) ?? 8);
  return {
    cs: {
      capacity: Math.min(capacity, LARGEST_UINT32),
      policy: cs.get('replacement_policy')?.choice({ lru: 'lru' }),
      admit: cs.get('admit')?.flag(),
      serve: cs.get('serve')?.flag(),
    },
    fib: { structure: fib.get('algorithm')?.choice({ nametree: 'tree', hashtable: 'hash' }) },
    strategies: { '/': 'best-route' },
    regions: tables
      .part('network_region')
      .part('regions')
      .items()
      .map((region) => nameIn(region, region.text())),
    deadNonces: { lifetimeMs: tables.part('dead_nonce_list').get('lifetime')?.number(1, LARGEST_UINT32) },
    rib: { readvertise: isOn(tables.part('rib'), 'readvertise_nlsr') ? ['nlsr'] : undefined },
    management: { localhopSecurity: isOn(root.part('mgmt'), 'allow_localhop', false) ? 'any' : undefined },
  };
}

function addUdp(draft: Draft, udp: Section, common: Settings | undefined): void {
  const link = { ...common, mtu: mtuOf(udp.get('default_mtu')) ?? 1420 };
  const settings = { idleTimeoutMs: secondsAsMs(udp.get('lifetime')), link };
  const listeners = listenersFor('udp', [4, 6], portOf(udp.get('port_unicast'), 6363), settings);
  if (isOn(udp, 'enabled_unicast')) draft.addPorts(udp.path, 'listener', listeners);
  const port = portOf(udp.get('port_multicast'), 56_363);
  const groups = {
    'udp4-multicast': { group: groupUri(udp.get('multicast_address_ipv4'), 4, '224.0.23.170', port), link },
    'udp6-multicast': { group: groupUri(udp.get('multicast_address_ipv6'), 6, 'ff02::114', port), link },
  };
  const about = `${udp.path}.enabled_multicast: a face on each device, as devices come and go`;
  if (isOn(udp, 'enabled_multicast')) draft.addPorts(about, 'perDevice', groups);
}

function addTcp(draft: Draft, tcp: Section, link: Settings | undefined): void {
  tcp.get('lifetime')?.skip('a TCP face lasts as long as its connection');
  tcp.get('reconnect_interval')?.skip('a permanent face tries again after 250 ms, doubling to 30 s');
  const listeners = listenersFor('tcp', [4, 6], portOf(tcp.get('port_unicast'), 6363), { link });
  if (isOn(tcp, 'enabled')) draft.addPorts(tcp.path, 'listener', listeners);
}

/** The addresses that `bind` stands for. To guess at a host name could be to listen more widely than was meant. */
function hostsOf(bind: Section): string[] {
  const host = bind.value;
  if (host === '') return Object.values(WILDCARDS);
  if (host === 'localhost') return ['127.0.0.1'];
  if (isIP(host) === 0) throw bind.refusal('give an IP address, not a host name');
  return [isIP(host) === 6 ? `[${host}]` : host];
}

function addWebSocket(draft: Draft, websocket: Section, link: Settings | undefined, folder: string): void {
  const [hosts, port] = [hostsOf(websocket.part('bind')), portOf(websocket.get('port'), 9696)];
  const [enabled, secure] = [isOn(websocket, 'enabled'), isOn(websocket, 'tls_enabled', false)];
  const [tlsCertificate, tlsKey] = [websocket.part('tls_cert'), websocket.part('tls_key')].map((file) => {
    if (enabled && secure) return resolve(folder, file.text());
    if (file.value !== '') file.skip('there is no WebSocket listener with TLS');
    return undefined;
  });
  const scheme = secure ? 'wss' : 'ws';
  const listeners = hosts.map((host) => [
    `${scheme}${host.startsWith('[') ? 6 : 4}`,
    { uri: `${scheme}://${host}:${port}`, tlsCertificate, tlsKey, link },
  ]);
  if (enabled) draft.addPorts(aboutWebSockets(websocket), 'listener', Object.fromEntries(listeners));
}

function addFaces(draft: Draft, faces: Section, folder: string): void {
  skipTuning(faces);
  const link = isOn(faces, 'congestion_marking') ? undefined : { congestionMarking: false };
  const unix = faces.part('unix');
  const written = unix.get('socket_path')?.text() ?? SYSTEM_SOCKET_PATH;
  const path = written.replace(/\$\{(\w+)\}|\$(\w+)/g, (_, braced, bare) => process.env[braced ?? bare] ?? '');
  if (isOn(unix, 'enabled')) draft.addPorts(unix.path, 'listener', { unix: { uri: `unix://${resolve(path)}`, link } });
  addTcp(draft, faces.part('tcp'), link);
  addUdp(draft, faces.part('udp'), link);
  addWebSocket(draft, faces.part('websocket'), link, folder);
  faces.get('http3')?.skip('there are no HTTP/3 faces');
}

/** `folder` is what the paths of TLS files are relative to. */
export function convertNdnd(file: Section, folder: string): { draft: Draft; process: ProcessSettings } {
  // The combined daemon has all of the forwarder's sections under `fw`.
  const dv = file.get('dv');
  const combined =
    dv !== undefined || ['core', 'faces', 'fw', 'mgmt', 'tables'].some((key) => file.part('fw').get(key));
  dv?.skip('this is the routing daemon: run `ndnd dv run` beside fwdplane, with this section in a file of its own');
  const root = combined ? file.part('fw') : file;
  const core = root.part('core');
  const logFile = core.part('log_file');
  if (logFile.value !== '') logFile.skip('the log goes to standard error');
  const draft = new Draft(tablesOf(root));
  addFaces(draft, root.part('faces'), folder);
  return { draft, process: { logLevel: logLevelOf(core.get('log_level')) } };
}
