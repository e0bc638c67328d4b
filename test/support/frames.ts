// Builds frames as hex, from the inside out, with right lengths and checksums. It shares no code with src/packet.

export const bytesOf = (hex: string) => new Uint8Array(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
export const hexOf = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
export const number = (value: number, bytes: number) => value.toString(16).padStart(bytes * 2, '0');
const sizeOf = (hex: string) => hex.length / 2;

export const MAC_A = '020000000001';
export const MAC_B = '020000000002';
export const IP4_A = 'c0000201';
export const IP4_B = 'c6336407';
export const IP6_A = '20010db8000100000000000000000001';
export const IP6_B = '20010db8000200000000000000000007';
export const DATA = '7061796c6f6164';

export function checksum(hex: string) {
  const sum = (hex.match(/.{1,4}/g) ?? []).reduce((total, word) => total + Number.parseInt(word.padEnd(4, '0'), 16), 0);
  return number(sum === 0 ? 0xffff : (0xffff - (sum % 0xffff)) % 0xffff, 2);
}

/** A header and all that it carries. `addresses` are those of the IP header around it. */
export interface Layer {
  type?: number;
  protocol?: number;
  build(addresses: string): string;
}

/** `xxxx` marks the place of the checksum. */
function summed(hex: string, pseudoHeader = '', given?: string) {
  return hex.replace('xxxx', given ?? checksum(pseudoHeader + hex.replace('xxxx', '0000')));
}

export function withPseudoHeader(protocol: number, hex: string, given?: string): Layer {
  return {
    protocol,
    build: (addresses) => summed(hex, addresses + number(protocol, 2) + number(sizeOf(hex), 2), given),
  };
}

export function opaque(hex = DATA, { type = 0x88b5, protocol = 253 } = {}): Layer {
  return { type, protocol, build: () => hex };
}

export function udp({ src = 4000, dst = 53, data = DATA, sum = undefined as string | undefined } = {}) {
  return withPseudoHeader(17, `${number(src, 2)}${number(dst, 2)}${number(8 + sizeOf(data), 2)}xxxx${data}`, sum);
}

export function tcp({
  src = 4000,
  dst = 443,
  seq = 1000,
  flags = 0x18,
  data = DATA,
  sum = undefined as string | undefined,
} = {}) {
  const header = `${number(src, 2)}${number(dst, 2)}${number(seq, 4)}000007d0${number(0x6000 + flags, 2)}2000xxxx0000020405b4`;
  return withPseudoHeader(6, header + data, sum);
}

export function icmp4({ type = 8, data = DATA } = {}): Layer {
  return { protocol: 1, build: () => summed(`${number(type, 1)}00xxxx00010002${data}`) };
}

export function icmp6({ type = 128, body = `00010002${DATA}` } = {}) {
  return withPseudoHeader(58, `${number(type, 1)}00xxxx${body}`);
}

export function arp({ targetMac = '000000000000' } = {}): Layer {
  return { type: 0x0806, build: () => `0001080006040001${MAC_A}${IP4_A}${targetMac}${IP4_B}` };
}

export function ip4(
  inner: Layer,
  {
    src = IP4_A,
    dst = IP4_B,
    ttl = 64,
    qos = 0,
    id = 0,
    fragment = 0,
    options = '',
    length = undefined as number | undefined,
    sum = undefined as string | undefined,
  } = {},
): Layer {
  const body = inner.build(src + dst);
  const size = 20 + sizeOf(options);
  const first = `4${(size / 4).toString(16)}${number(qos, 1)}${number(length ?? size + sizeOf(body), 2)}${number(id, 2)}${number(fragment, 2)}`;
  const header = `${first}${number(ttl, 1)}${number(inner.protocol ?? 0, 1)}xxxx${src}${dst}${options}`;
  return { type: 0x0800, protocol: 4, build: () => summed(header, '', sum) + body };
}

export function ip6(inner: Layer, { src = IP6_A, dst = IP6_B, ttl = 64, qos = 0, flow = 0 } = {}): Layer {
  const body = inner.build(src + dst);
  const first = `6${number(qos, 1)}${number(flow, 3).slice(1)}${number(sizeOf(body), 2)}`;
  const header = `${first}${number(inner.protocol ?? 0, 1)}${number(ttl, 1)}${src}${dst}`;
  return { type: 0x86dd, protocol: 41, build: () => header + body };
}

/** The rest of an IPv6 options header that has only padding. */
export const PADDING = '00010400000000';

/** An IPv6 extension header: `rest` is all but its first byte. `ends` changes the addresses of the pseudo-header. */
export function extension(
  protocol: number,
  rest: string,
  inner: Layer,
  ends = (addresses: string) => addresses,
): Layer {
  return { protocol, build: (addresses) => number(inner.protocol ?? 0, 1) + rest + inner.build(ends(addresses)) };
}

export function gre(inner: Layer, { key = '', sequence = '', withChecksum = false } = {}): Layer {
  const flags = (withChecksum ? 0x80 : 0) | (key ? 0x20 : 0) | (sequence ? 0x10 : 0);
  const header = `${number(flags, 1)}00${number(inner.type ?? 0, 2)}${withChecksum ? 'xxxx0000' : ''}${key}${sequence}`;
  return { protocol: 47, build: () => summed(header + inner.build('')) };
}

export function mpls(labels: number[], inner: Layer, { ttl = 9, tc = 0 } = {}): Layer {
  const entries = labels.map((label, i) => label * 4096 + tc * 512 + (i === labels.length - 1 ? 256 : 0) + ttl);
  return { type: 0x8847, build: () => entries.map((entry) => number(entry, 4)).join('') + inner.build('') };
}

/** `tags` is hex, with each tag's type. */
export function ethernet(inner: Layer, { dst = MAC_B, src = MAC_A, tags = '' } = {}) {
  return `${dst}${src}${tags}${number(inner.type ?? 0, 2)}${inner.build('')}`;
}

/** An Interest for /a/b with a lifetime of 1000 ms and a hop limit. */
export function interest({ hopLimit = 5 } = {}) {
  return `0515 0706080161080162 0a0401020304 0c0203e8 2201${number(hopLimit, 1)}`.replaceAll(' ', '');
}

/** One frame of each kind that the parser knows. */
export const SAMPLE_FRAMES = [
  ethernet(opaque()),
  `${ethernet(arp())}000000000000`,
  ethernet(ip4(udp()), { tags: '81000064' }),
  ethernet(ip6(tcp()), { tags: '9100000181000002' }),
  ethernet(ip4(tcp(), { options: '01010100' })),
  ethernet(ip4(udp(), { fragment: 0x2000 })),
  `${ethernet(ip4(icmp4()))}0000`,
  ethernet(ip6(icmp6({ type: 135, body: `00000000${IP6_B}0101${MAC_A}` }))),
  ethernet(mpls([100, 0], ip4(udp()))),
  ethernet(ip4(gre(ip6(udp()), { key: '00000007', withChecksum: true }))),
  ethernet(ip6(ip4(ip6(icmp6())))),
];
