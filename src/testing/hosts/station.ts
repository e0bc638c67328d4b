import { invalid, quote } from '../../core/errors';
import { type Address, AddressSize, isUnicast, Subnet } from '../../ip/address';
import { LeastMtu } from '../../ip/datagrams/datagram';
import { type Mac, macNamed } from '../../ip/mac';
import { formatIp, formatMac, parseIp, parseMac } from '../../text/addresses';
import type { HostOptions } from '../layout';
import type { Attachment, Link } from '../links/link';
import type { Seat } from '../routing/segments';
import type { World } from '../world';

const USUAL_MTU = 1500;
const LARGEST_MTU = 65_535;
const LAST_VLAN = 4094;

/** Without a length, it is in a /24 or a /64. */
export function subnetOf(text: string): Subnet {
  const [, written, given] = /^(.*?)(?:\/(\d+))?$/s.exec(text) as RegExpExecArray;
  const address = parseIp(written);
  const length = Number(given ?? (address.length === AddressSize.Ip4 ? 24 : 64));
  if (length > 8 * address.length) throw invalid(`${quote(text)}: the prefix is longer than the address`);
  return new Subnet(address, length);
}

function checkRange(name: string, value: number | undefined, least: number, most: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return;
  throw invalid(`${name} is ${value}: give a whole number from ${least} to ${most}`);
}

/** An end with one link and its addresses: a simulated host, or one of Linux. */
export abstract class Station {
  /** Its first IPv4 address, or else its first. */
  readonly ip: string;
  /** Its first IPv6 address. */
  readonly ip6: string | undefined;
  /** All of them, without prefix lengths. */
  readonly addresses: readonly string[];
  readonly mac: string;
  /** @internal */
  readonly attachments: Attachment[] = [];
  /** @internal */
  readonly running = true;
  /** @internal */
  seats: Seat[] = [];
  /** @internal */
  readonly subnets: Subnet[];
  /** @internal Those given, and then those found on its segment. */
  readonly gateways: Address[];
  /** @internal */
  readonly macBytes: Mac;

  /** @internal */
  constructor(
    /** @internal */ readonly world: World,
    readonly name: string,
    /** @internal */ readonly options: HostOptions,
  ) {
    const { ip = [], gateway = [], mac, vlan, mtu } = options;
    checkRange('vlan', vlan, 1, LAST_VLAN);
    checkRange('mtu', mtu, LeastMtu.Ip4, LARGEST_MTU);
    this.subnets = [ip].flat().map(subnetOf);
    this.gateways = [gateway].flat().map(parseIp);
    const wrong = this.gateways.find((address) => !isUnicast(address));
    if (wrong !== undefined) throw invalid(`${formatIp(wrong)} cannot be a gateway`);
    this.addresses = this.subnets.map(({ address }) => formatIp(address));
    const ip4 = this.subnets.find(({ address }) => address.length === AddressSize.Ip4)?.address;
    this.ip6 = this.addresses.find((address) => address.includes(':'));
    this.ip = ip4 === undefined ? (this.ip6 ?? '') : formatIp(ip4);
    this.macBytes = mac === undefined ? (ip4 ? Uint8Array.of(2, 0, ...ip4) : macNamed(name)) : parseMac(mac);
    this.mac = formatMac(this.macBytes);
  }

  /** @internal */
  get mtu(): number {
    return this.options.mtu ?? Math.min(this.attachments[0].link.options.mtu ?? USUAL_MTU, LARGEST_MTU);
  }

  /** @internal Call it once the links are joined. */
  takeSeat(): void {
    const { attachments, name, macBytes: mac, subnets: addresses, options } = this;
    if (attachments.length !== 1) throw invalid(`host ${quote(name)} has ${attachments.length} links, and needs 1`);
    const [attachment] = attachments;
    this.seats = [{ member: this, attachment, id: name, tag: options.vlan ?? 0, mac, addresses }];
    attachment.inbound.forwards = false;
    attachment.inbound.target = { send: (frame) => this.accept(frame) };
  }

  /** @internal */
  abstract showCarrier(link: Link): Promise<void>;

  /** @internal A frame from its link. */
  protected abstract accept(frame: Uint8Array): void;
}
