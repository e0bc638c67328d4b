import { FwdError, invalid, quote } from '../core/errors';
import { buildFrame } from '../frames/frame';
import type { FrameSpec } from '../frames/spec';
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { read16 } from '../packet/big-endian';
import { Packet } from '../packet/packet';
import { formatIp, formatMac, parseIp, parseMac } from '../text/addresses';
import { isBytes } from '../tlv/bytes';
import type { HostOptions } from './layout';
import { tell } from './log/journey';
import { matcherOf, type PacketFilter } from './log/sighting';
import type { Attachment } from './node';
import { ReceivedFrame } from './received-frame';
import type { World } from './world';

const WAIT_MS = 1000;
const ARP_TRIES = 3;
const MOST_RECEIVED = 10_000;
const ECHO = { reply: 0, request: 8, id: 4, seq: 6, data: 8 };
const ARP = { etherType: 0x0806, operation: 20, request: 1, reply: 2 };
const header = PacketHeaderId.ETHERNET;

/** An IPv4 end with one link. It answers ARP and ping, and keeps the other frames that are sent to it. */
export class Host {
  readonly ip: string;
  readonly mac: string;
  /** @internal */
  readonly attachments: Attachment[] = [];
  private readonly gateway: string | undefined;
  private readonly neighbours = new Map<string, string>();
  private readonly resolving = new Map<string, Promise<string>>();
  private readonly inbox: ReceivedFrame[] = [];
  private readonly waiters = new Set<() => void>();
  private readonly echoes = new Map<number, boolean>();
  private readonly address: Uint8Array;
  private readonly packet = new Packet();
  private readonly isIcmp = matcherOf({ 'ip.proto': 1 });
  private sent = 0;
  private closed = false;

  /** @internal */
  constructor(
    private readonly world: World,
    readonly name: string,
    { ip, mac, gateway }: HostOptions,
  ) {
    const address = parseIp(ip);
    if (address.length !== 4) throw invalid(`${quote(ip)} is not an IPv4 address`);
    this.ip = formatIp(address);
    this.address = mac === undefined ? Uint8Array.of(2, 0, ...address) : parseMac(mac);
    this.mac = formatMac(this.address);
    this.gateway = gateway;
  }

  /** Bytes go as they are. Fields get this host's addresses, and the next hop's MAC by ARP, unless they have them. */
  async send(frame: FrameSpec | Uint8Array): Promise<void> {
    if (isBytes(frame)) return this.transmit(new Uint8Array(frame));
    const { ip } = frame;
    const isIp4 = ip?.dst !== undefined && !ip.dst.includes(':');
    const id = ++this.sent & 0xffff;
    const dst = frame.eth?.dst ?? (isIp4 ? await this.resolve(this.gateway ?? String(ip.dst)) : undefined);
    const eth = { src: this.mac, ...frame.eth, dst };
    return this.transmit(buildFrame({ ...frame, eth, ip: isIp4 ? { src: this.ip, id, ...ip } : ip }));
  }

  /** Takes the oldest frame that matches, waiting for one if need be. If none comes, the error says why. */
  receive(filter?: PacketFilter, { timeoutMs = WAIT_MS } = {}): Promise<ReceivedFrame> {
    const matches = matcherOf(filter);
    const take = (): ReceivedFrame | undefined => {
      const at = this.inbox.findIndex(({ frame }) => matches({ bytes: frame, header }));
      return at < 0 ? undefined : this.inbox.splice(at, 1)[0];
    };
    return this.waitFor(take, timeoutMs, 'no such frame', filter ?? { 'ip.dst': this.ip });
  }

  /** Resolves to the round-trip time in milliseconds. If no reply comes, the error says why. */
  async ping(target: string | Host, { timeoutMs = WAIT_MS } = {}): Promise<number> {
    const dst = typeof target === 'string' ? target : target.ip;
    const seq = ++this.sent & 0xffff;
    this.echoes.set(seq, false);
    try {
      await this.send({ ip: { dst }, icmp: { seq } });
      const start = this.world.time.now();
      await this.waitFor(() => this.echoes.get(seq) || undefined, timeoutMs, `no reply from ${dst}`, { 'ip.proto': 1 });
      return this.world.time.now() - start;
    } finally {
      this.echoes.delete(seq);
    }
  }

  /** @internal */
  accept(frame: Uint8Array): void {
    const { packet, address } = this;
    const isGroup = (frame[0] & 1) === 1;
    if (!isGroup && address.some((byte, at) => byte !== frame[at])) return;
    if (!packet.parse(frame, 0, frame.length, header)) return;
    const arrival = new ReceivedFrame(this.world.time.now(), frame, packet.payloadAt, packet.payloadEnd);
    if (packet.etherType === ARP.etherType) this.answerArp(frame, arrival.fields);
    else if (
      !(
        this.isIcmp({ bytes: frame, header }) &&
        this.answerEcho(frame.subarray(packet.transportAt, packet.payloadEnd), arrival.fields)
      )
    ) {
      if (this.inbox.push(arrival) > MOST_RECEIVED) this.inbox.shift();
    }
    for (const check of this.waiters) check();
  }

  /** @internal */
  close(): void {
    this.closed = true;
  }

  private transmit(frame: Uint8Array): void {
    if (this.closed) throw new FwdError('FAILED_PRECONDITION', 'the topology is closed');
    this.attachments[0].outbound.send(frame);
  }

  private answerArp(frame: Uint8Array, fields: ReceivedFrame['fields']): void {
    if (fields['arp.tpa'] !== this.ip) return;
    const { 'arp.spa': tpa, 'arp.smac': tmac } = fields;
    this.neighbours.set(tpa, tmac);
    if (read16(frame, ARP.operation) !== ARP.request) return;
    this.transmit(buildFrame({ eth: { src: this.mac, dst: tmac }, arp: { op: ARP.reply, spa: this.ip, tpa, tmac } }));
  }

  /** True if the message was a ping of this host, or the reply to one of its own. */
  private answerEcho(message: Uint8Array, fields: ReceivedFrame['fields']): boolean {
    if (fields['ip.dst'] !== this.ip || fields['icmp.type'] === undefined) return false;
    const [id, seq] = [read16(message, ECHO.id), read16(message, ECHO.seq)];
    if (message[0] === ECHO.reply && this.echoes.has(seq)) this.echoes.set(seq, true);
    else if (message[0] === ECHO.request) {
      const [eth, ip] = [
        { src: this.mac, dst: fields['eth.src'] },
        { src: this.ip, dst: fields['ip.src'] },
      ];
      this.transmit(buildFrame({ eth, ip, icmp: { type: ECHO.reply, id, seq }, payload: message.subarray(ECHO.data) }));
    } else return false;
    return true;
  }

  private resolve(ip: string): string | Promise<string> {
    const known = this.neighbours.get(ip) ?? this.resolving.get(ip);
    if (known !== undefined) return known;
    const asking = this.ask(ip, ARP_TRIES).finally(() => this.resolving.delete(ip));
    this.resolving.set(ip, asking);
    return asking;
  }

  private ask(ip: string, tries: number): Promise<string> {
    this.transmit(buildFrame({ eth: { src: this.mac }, arp: { spa: this.ip, tpa: ip } }));
    const answer = this.waitFor(() => this.neighbours.get(ip), WAIT_MS, `no ARP reply for ${ip}`, { 'arp.tpa': ip });
    return tries > 1 ? answer.catch(() => this.ask(ip, tries - 1)) : answer;
  }

  private waitFor<T>(find: () => T | undefined, timeoutMs: number, lack: string, story: PacketFilter): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = this.world.time.after(timeoutMs, () => {
        this.waiters.delete(check);
        const journey = tell(this.world.log.find(story));
        reject(new FwdError('UNAVAILABLE', `${this.name} got ${lack} in ${timeoutMs} ms\n${journey}`));
      });
      const check = (): void => {
        const found = find();
        if (found === undefined) return;
        this.waiters.delete(check);
        timer.cancel();
        resolve(found);
      };
      this.waiters.add(check);
      check();
    });
  }
}
