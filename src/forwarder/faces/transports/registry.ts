// Which transport or channel a URI stands for.
import type { Context } from '../../../core/context';
import { invalid, quote, within } from '../../../core/errors';
import type { FacePortDesc, ListenerPortDesc } from '../../../gen/forwarding/ndn_faces_pb';
import type { SocketAddress } from '../../../sys/socket-address';
import { type FaceUri, parseFaceUri } from '../face-uri';
import type { Acceptor, Channel } from './channel';
import { EthernetChannel, EthernetTransport } from './ethernet';
import { MemifTransport } from './memif';
import { MemoryTransport } from './memory';
import { dialTcp, TcpChannel } from './tcp';
import type { Transport } from './transport';
import { UdpChannel, UdpTransport } from './udp';
import { MulticastTransport } from './udp-multicast';
import { dialUnix, UnixChannel } from './unix';
import { dialWebSocket, WebSocketChannel } from './websocket';

export const IN_PROCESS_URI = 'memory://';

function parseUri(desc: FacePortDesc | ListenerPortDesc): FaceUri {
  const uri = within('uri', () => parseFaceUri(desc.uri));
  if (desc.over !== undefined && uri.protocol !== 'ether') throw invalid('over: only Ethernet runs over a port');
  return uri;
}

export function createTransport(context: Context, desc: FacePortDesc): Transport {
  const remote = parseUri(desc);
  const local = desc.localUri === '' ? undefined : within('local_uri', () => parseFaceUri(desc.localUri));
  const mismatch = (): Error => invalid(`local_uri: ${quote(desc.localUri)} does not go with ${quote(desc.uri)}`);
  if ('address' in remote && remote.address.port === 0) throw invalid(`uri: ${quote(desc.uri)} has port 0`);
  if (remote.protocol === 'udp') return udpTransport(context, remote.address, local, desc.localUri, mismatch);
  if (remote.protocol === 'ether' && remote.mac !== undefined) {
    if (local !== undefined && local.protocol !== 'ether') throw mismatch();
    return new EthernetTransport(context, remote.mac, { over: desc.over, mac: local?.mac });
  }
  if (local !== undefined) throw mismatch();
  if (remote.protocol === 'tcp') return dialTcp(context, remote.address);
  if (remote.protocol === 'ws' || remote.protocol === 'wss')
    return dialWebSocket(context, remote.protocol, remote.address);
  if (remote.protocol === 'unix') return dialUnix(context, remote.path);
  if (remote.protocol === 'memif') return within('uri', () => new MemifTransport(context, remote.settings));
  if (remote.protocol === 'memory' && remote.link !== '') return new MemoryTransport(context, remote.link);
  throw invalid(`uri: ${quote(desc.uri)} names no peer`);
}

function udpTransport(
  context: Context,
  remote: SocketAddress,
  local: FaceUri | undefined,
  localUri: string,
  mismatch: () => Error,
): Transport {
  const address = local?.protocol === 'udp' && local.address.family === remote.family ? local.address : undefined;
  const device = local?.protocol === 'dev' && remote.isMulticast ? local.device : address?.ip;
  if (local !== undefined && device === undefined) throw mismatch();
  if (!remote.isMulticast) return new UdpTransport(context, remote, address);
  return Object.assign(new MulticastTransport(context, remote, device), { localUri });
}

export function createChannel(context: Context, acceptor: Acceptor, desc: ListenerPortDesc): Channel {
  const uri = parseUri(desc);
  if ('address' in uri && uri.address.isMulticast)
    throw invalid(`uri: ${quote(desc.uri)} is a group: make a face of it`);
  if (uri.protocol === 'unix') return new UnixChannel(context, acceptor, uri.path);
  if (uri.protocol === 'tcp') return new TcpChannel(context, acceptor, uri.address);
  if (uri.protocol === 'udp') return new UdpChannel(context, acceptor, uri.address);
  if (uri.protocol === 'ws') return new WebSocketChannel(context, acceptor, uri.address, undefined);
  if (uri.protocol === 'wss') return new WebSocketChannel(context, acceptor, uri.address, desc);
  if (uri.protocol === 'ether') return new EthernetChannel(context, acceptor, { over: desc.over, mac: uri.mac });
  if (desc.uri === IN_PROCESS_URI) return { uri: IN_PROCESS_URI, local: true };
  throw invalid(`uri: nothing can listen on ${quote(desc.uri)}`);
}
