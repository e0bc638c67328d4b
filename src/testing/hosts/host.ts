import type { FrameSpec } from '../../frames/spec';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { Datagram, isIp } from '../../ip/datagrams/datagram';
import { vlanOf } from '../../ip/link-layer';
import { isGroupFrame, isSentTo } from '../../ip/mac';
import { read16 } from '../../packet/big-endian';
import { sumWords } from '../../packet/checksum';
import { Tcp, Udp } from '../../packet/headers/layouts';
import { EtherType, Protocol } from '../../packet/headers/numbers';
import { Packet } from '../../packet/packet';
import { formatIp, parseIp } from '../../text/addresses';
import { isBytes } from '../../tlv/bytes';
import type { Link } from '../links/link';
import { matcherOf, type PacketFilter } from '../log/sighting';
import { complaintIn, echoReply, ICMP, icmpFor, portUnreachable } from './icmp';
import { checksumHolds, Fragments, type Message } from './ip-packets';
import { IpStack, type Target } from './ip-stack';
import { PortTable } from './port-table';
import { Probes, type TracerouteHop } from './probes';
import { ReceivedFrame } from './received-frame';
import { Station } from './station';
import type { TcpConnection } from './tcp/connection';
import { TcpLayer, type TcpListener } from './tcp/tcp-layer';
import { UdpSocket } from './udp-socket';
import type { WaitOptions } from './waiting';

const WAIT_MS = 1000;
const MOST_RECEIVED = 10_000;
const header = PacketHeaderId.ETHERNET;

/** An IPv4 and IPv6 end with one link. It keeps the frames that neither it nor one of its sockets has a use for. */
export class Host extends Station {
  private readonly stack = new IpStack(this);
  private readonly probes = new Probes(this.stack);
  private readonly tcp = new TcpLayer(this.stack);
  private readonly udpSockets = new PortTable<UdpSocket>();
  private readonly fragments = new Fragments();
  private readonly inbox: ReceivedFrame[] = [];
  private readonly packet = new Packet();

  /** Bytes go as they are. Fields get this host's addresses and tag, and the next hop's MAC, unless they have them. */
  async send(frame: FrameSpec | Uint8Array): Promise<void> {
    const { stack } = this;
    stack.checkOpen();
    const destination = isBytes(frame) || frame.ip?.dst === undefined ? undefined : parseIp(frame.ip.dst);
    const source = destination && stack.sourceOf(destination);
    if (isBytes(frame)) stack.transmit(new Uint8Array(frame));
    else if (destination === undefined || source === undefined) stack.say(frame);
    else {
      const ip = { src: formatIp(source), id: stack.nextId(), ...frame.ip };
      stack.say({ ...frame, eth: { ...frame.eth, dst: frame.eth?.dst ?? (await stack.macFor(destination)) }, ip });
    }
    await this.world.time.breathe();
  }

  /** Takes the oldest frame that matches, waiting for one if need be. If none comes, the error says why. */
  receive(filter?: PacketFilter, { timeoutMs = WAIT_MS } = {}): Promise<ReceivedFrame> {
    const matches = matcherOf(filter, this.world.declared);
    const take = (): ReceivedFrame | undefined => {
      const at = this.inbox.findIndex(({ frame }) => matches({ bytes: frame, header }));
      return at < 0 ? undefined : this.inbox.splice(at, 1)[0];
    };
    return this.stack.waiting.until(take, timeoutMs, 'no such frame', filter ?? (this.ip ? { 'ip.dst': this.ip } : {}));
  }

  /** Resolves to the round-trip time in milliseconds. `size` is that of the data. If no reply comes, the error says why. */
  async ping(target: Target, { timeoutMs = WAIT_MS, size = 0 } = {}): Promise<number> {
    return this.probes.ping(this.stack.addressOf(target), size, timeoutMs);
  }

  /** Who answers a ping with each hop limit in turn, up to the target or an error. Undefined where nobody does. */
  async traceroute(target: Target, { timeoutMs = WAIT_MS, maxHops = 30 } = {}): Promise<(TracerouteHop | undefined)[]> {
    return this.probes.traceroute(this.stack.addressOf(target), maxHops, timeoutMs);
  }

  /** Opens a UDP socket, by default on a free port. */
  udp(port = 0): UdpSocket {
    const claimed = this.udpSockets.claim(port);
    const socket = new UdpSocket(this.stack, claimed, () => this.udpSockets.delete(claimed));
    this.udpSockets.set(claimed, socket);
    return socket;
  }

  /** Takes TCP connections, by default on a free port. */
  listen(port = 0): TcpListener {
    return this.tcp.listen(port);
  }

  /** Opens a TCP connection. If that fails, the error says why. */
  async connect(target: Target, port: number, options?: WaitOptions): Promise<TcpConnection> {
    return this.tcp.connect(this.stack.addressOf(target), port, options);
  }

  /** @internal All that `receive` has not taken. */
  takeFrames(): ReceivedFrame[] {
    return this.inbox.splice(0);
  }

  /** @internal */
  async showCarrier({ medium }: Link): Promise<void> {
    if (!medium.plugged) this.stack.neighbours.forget();
  }

  /** @internal */
  close(): void {
    this.stack.closed = true;
    this.stack.neighbours.forget();
    this.tcp.close();
  }

  /** @internal */
  protected accept(frame: Uint8Array): void {
    const { packet, world } = this;
    const { vlan } = this.options;
    const parsed = packet.parse(frame, 0, frame.length, header);
    const hearsAll = this.subnets.length === 0;
    if (!hearsAll && !(parsed && (isGroupFrame(packet) || isSentTo(packet, this.macBytes)))) return;
    if (vlan !== undefined && vlanOf(packet) !== vlan) return;
    const [payloadAt, payloadEnd] = parsed ? [packet.payloadAt, packet.payloadEnd] : [0, frame.length];
    const arrival = new ReceivedFrame(world.time.now(), frame, payloadAt, payloadEnd, world.declared);
    const isForStack = !hearsAll && (!this.stack.hasSubnet || vlanOf(packet) === (vlan ?? 0));
    if (!(isForStack && this.hearFrame(arrival)) && this.inbox.push(arrival) > MOST_RECEIVED) this.inbox.shift();
    this.stack.waiting.wake();
  }

  // Each of these returns true if it had a use for the packet.

  private hearFrame(arrival: ReceivedFrame): boolean {
    const { packet, stack } = this;
    if (packet.etherType === EtherType.Arp) {
      stack.neighbours.hearArp(arrival);
      return true;
    }
    if (!isIp(packet) || packet.labelsLength > 0) return false;
    const datagram = new Datagram(packet);
    const isOwn = stack.owns(datagram.destination);
    if (!isOwn && !stack.isGroup(datagram.destination)) return false;
    if (!datagram.ip6 && sumWords(datagram.bytes, 0, datagram.upperAt) !== 0xffff) return false;
    const message = this.fragments.add(datagram);
    if (message === undefined || message.upper.length < ICMP.size) return false;
    const { protocol, upper } = message;
    const unchecked = protocol === Protocol.Udp && !datagram.ip6 && read16(upper, Udp.ChecksumAt) === Udp.NoChecksum;
    if (!unchecked && !checksumHolds(message)) return false;
    if (protocol === icmpFor(message.source).protocol) return this.hearIcmp(message, arrival, isOwn);

    const refuses = isOwn && stack.hasSubnet;
    if (protocol === Protocol.Udp) {
      const socket = this.udpSockets.get(read16(upper, Udp.DestinationAt));
      socket?.hear(message);
      if (socket === undefined && refuses && !datagram.fragment) stack.send(portUnreachable(message, datagram.bytes));
      return socket !== undefined;
    }
    if (protocol !== Protocol.Tcp || !isOwn || upper.length < Tcp.Size) return false;
    const taken = this.tcp.hear(message);
    if (!taken && refuses) this.tcp.refuse(message);
    return taken;
  }

  private hearIcmp(message: Message, arrival: ReceivedFrame, isOwn: boolean): boolean {
    const { stack, probes } = this;
    const [type] = message.upper;
    const { request, reply, protocol } = icmpFor(message.source);
    if (protocol === Protocol.Icmp6 && (type === ICMP.solicitation || type === ICMP.advertisement)) {
      stack.neighbours.hearDiscovery(arrival, type === ICMP.solicitation);
      return true;
    }
    if (!isOwn) return false;
    if (type === reply) return probes.hear(message, message.source, 'reply');
    if (type === request) {
      // A host with a bare address has no routes of its own, and answers the way that the ping came.
      stack.send(echoReply(message), stack.hasSubnet ? undefined : arrival.fields['eth.src']);
      return true;
    }
    const complaint = complaintIn(message);
    if (complaint === undefined || !stack.owns(complaint.about.source)) return false;
    const { about, kind, from, mtu } = complaint;
    if (about.protocol === Protocol.Tcp) return this.tcp.hearComplaint(complaint);
    if (kind === 'too-big') stack.narrow(about.destination, mtu);
    return about.protocol === protocol && probes.hear(about, from, kind);
  }
}
