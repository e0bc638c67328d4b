// The `face_system` of nfd.conf.
import { resolve } from 'node:path';
import { invalid, quote } from '../core/errors';
import { etherUri } from '../forwarder/faces/face-uri';
import { parseSubnet } from '../forwarder/faces/selection';
import { isGroup } from '../forwarder/faces/transports/ethernet-station';
import { SYSTEM_SOCKET_PATH } from '../ndn/transport/socket-path';
import { formatMac, parseMac } from '../text/addresses';
import type { Draft, Settings } from './draft';
import type { Section } from './section';
import { aboutWebSockets, type Family, groupUri, isOn, listenersFor, mtuOf, portOf, secondsAsMs } from './values';

/** For each key that a white or black list may have, what checks its value. */
type PatternChecks = Readonly<Record<string, (text: string) => unknown>>;
const ADDRESS_PATTERNS: PatternChecks = { subnet: parseSubnet };
const DEVICE_PATTERNS: PatternChecks = { ...ADDRESS_PATTERNS, ether: parseMac, ifname: () => true };

function familiesOf(section: Section | undefined): Family[] {
  return ([4, 6] as const).filter((family) => section !== undefined && isOn(section, `enable_v${family}`));
}

function patternsOf(list: Section, checks: PatternChecks): string[] {
  return list.items().map((item) => {
    if (item.key === '*') return item.key;
    if (!Object.hasOwn(checks, item.key))
      throw item.refusal(`a list holds ${['*', ...Object.keys(checks)].join(', ')}`);
    const text = item.checked(checks[item.key]);
    // Spelt in another way, an address would be taken for the name of a device.
    return item.key === 'ether' ? formatMac(parseMac(text)) : text;
  });
}

/** A missing whitelist passes everything, and an empty one nothing. */
function selectionOf(section: Section, checks: PatternChecks): Settings {
  const whitelist = section.get('whitelist');
  const deny = patternsOf(section.part('blacklist'), checks);
  return { allow: whitelist ? patternsOf(whitelist, checks) : ['*'], deny: deny.length > 0 ? deny : undefined };
}

function linkOf(settings: Settings): Settings | undefined {
  return Object.values(settings).some((value) => value !== undefined) ? settings : undefined;
}

/** NFD takes a connection unless `listen` is off, and makes one on command either way. */
const acceptOf = (section: Section): false | undefined => (isOn(section, 'listen') ? undefined : false);

function addTcp(draft: Draft, tcp: Section, link: Settings): void {
  const local = tcp.get('local');
  const localSubnets = local && selectionOf(local, ADDRESS_PATTERNS);
  const settings = { accept: acceptOf(tcp), localSubnets, link: linkOf(link) };
  draft.addPorts(tcp.path, 'listener', listenersFor('tcp', familiesOf(tcp), portOf(tcp.get('port'), 6363), settings));
}

function addUdp(draft: Draft, udp: Section, link: Settings): void {
  const families = familiesOf(udp);
  const settings = {
    accept: acceptOf(udp),
    idleTimeoutMs: secondsAsMs(udp.get('idle_timeout')),
    link: linkOf({ ...link, mtu: mtuOf(udp.get('unicast_mtu')) }),
  };
  draft.addPorts(udp.path, 'listener', listenersFor('udp', families, portOf(udp.get('port'), 6363), settings));
  udp.get('keep_alive_interval')?.skip('NFD ignores it too');
  const groups = {
    4: groupUri(udp.get('mcast_group'), 4, '224.0.23.170', portOf(udp.get('mcast_port'), 56_363)),
    6: groupUri(udp.get('mcast_group_v6'), 6, 'ff02::1234', portOf(udp.get('mcast_port_v6'), 56_363)),
  };
  const multicast = multicastOf(udp, link);
  const ports = families.map((family) => [
    `udp${family}-multicast`,
    multicast && { group: groups[family], ...multicast },
  ]);
  draft.addPorts(
    `${udp.path}.mcast: a face on each device, as devices come and go`,
    'perDevice',
    Object.fromEntries(ports),
  );
}

function multicastOf(section: Section, link: Settings): Settings | undefined {
  const adHoc = section.get('mcast_ad_hoc')?.flag() || undefined;
  const settings = { devices: selectionOf(section, DEVICE_PATTERNS), link: linkOf({ ...link, adHoc }) };
  return isOn(section, 'mcast') ? settings : undefined;
}

function parseGroupMac(text: string): Uint8Array {
  const mac = parseMac(text);
  if (!isGroup(mac)) throw invalid(`${quote(text)} is not a multicast address`);
  return mac;
}

/** The lists are for the group only: NFD takes unicast on every device. */
function addEthernet(draft: Draft, ether: Section, link: Settings): void {
  const group = etherUri(parseMac(ether.get('mcast_group')?.checked(parseGroupMac) ?? '01:00:5e:00:17:aa'));
  const multicast = multicastOf(ether, link);
  const unicast = {
    accept: acceptOf(ether),
    idleTimeoutMs: secondsAsMs(ether.get('idle_timeout')),
    link: linkOf(link),
  };
  draft.addPorts(`${ether.path}: a listener and a multicast face on each device`, 'perDevice', {
    ether: { ...(multicast && { group, ...multicast }), unicast },
  });
}

export function addFaceSystem(draft: Draft, faces: Section): void {
  const link = { congestionMarking: isOn(faces.part('general'), 'enable_congestion_marking') ? undefined : false };
  const [unix, tcp, udp, ether, websocket] = ['unix', 'tcp', 'udp', 'ether', 'websocket'].map((key) => faces.get(key));
  if (unix !== undefined) {
    const uri = `unix://${resolve(unix.get('path')?.text() ?? SYSTEM_SOCKET_PATH)}`;
    draft.addPorts(unix.path, 'listener', { unix: { uri, link: linkOf(link) } });
  }
  if (tcp !== undefined) addTcp(draft, tcp, link);
  if (udp !== undefined) addUdp(draft, udp, link);
  if (ether !== undefined) addEthernet(draft, ether, link);
  if (websocket !== undefined) {
    const ports = listenersFor('ws', familiesOf(websocket), portOf(websocket.get('port'), 9696), {
      link: linkOf(link),
    });
    if (isOn(websocket, 'listen')) draft.addPorts(aboutWebSockets(websocket), 'listener', ports);
  }
  for (const rule of faces.part('netdev_bound').all('rule')) rule.skip('NFD makes no faces of it either');
}

/** Without its section, or its family, NFD makes no face of a kind even on command. */
export function refusedSchemesOf(faces: Section): string[] | undefined {
  const refused = ['tcp', 'udp'].flatMap((protocol) => {
    const enabled = familiesOf(faces.get(protocol));
    return ([4, 6] as const).filter((family) => !enabled.includes(family)).map((family) => `${protocol}${family}`);
  });
  return refused.length > 0 ? refused : undefined;
}
