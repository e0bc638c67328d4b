// Frames written byte by byte, so that what the tests expect owes nothing to the router's own builders.
import { parseIp, parseMac } from '../../src/text/addresses';

export const cat = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const u16 = (n) => [n >> 8, n];
export const u32 = (n) => [n >>> 24, n >> 16, n >> 8, n];
export const filler = (length) => Buffer.from(Array.from({ length }, (_, at) => at % 251));
export const isIp6 = (address) => address.includes(':');

export function checksum(bytes) {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += (bytes[at] << 8) + (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}

/** An upper layer gets the addresses, and gives its protocol and bytes. */
function summed(protocolOf, checksumAt, ...parts) {
  return (src, dst) => {
    const [protocol, bytes] = [protocolOf(src), cat(...parts)];
    const pseudo = protocol === 1 ? [] : cat(parseIp(src), parseIp(dst), u16(protocol), u16(bytes.length));
    bytes.writeUInt16BE(checksum(cat(pseudo, bytes)) || (protocol === 17 ? 0xffff : 0), checksumAt);
    return [protocol, bytes];
  };
}

export const raw = (protocol, bytes) => () => [protocol, Buffer.from(bytes)];
export const udp = (size = 8, from = 40_000, to = 33_434) =>
  summed(() => 17, 6, u16(from), u16(to), u16(8 + size), [0, 0], filler(size));
export const tcp = ({ flags = 2, size = 0, from = 40_000, to = 80, seq = 1000, ack = 0, window = 512 } = {}) =>
  summed(() => 6, 16, u16(from), u16(to), u32(seq), u32(ack), [0x50, flags], u16(window), u32(0), filler(size));
export const icmp = (type, code, ...rest) => summed((src) => (isIp6(src) ? 58 : 1), 2, [type, code, 0, 0], ...rest);
export const ping =
  (size = 8, reply = false) =>
  (src, dst) =>
    icmp(isIp6(src) ? 128 + Number(reply) : reply ? 0 : 8, 0, u16(7), u16(1), filler(size))(src, dst);

/** `fragment` is IPv4's word of flags and offset. */
export function ip(src, dst, upper = udp(), { ttl = 64, qos = 0, id = 77, fragment = 0, options = [] } = {}) {
  const [protocol, body] = upper(src, dst);
  const addresses = cat(parseIp(src), parseIp(dst));
  if (isIp6(src)) return cat(u32(0x60000000 | (qos << 20)), u16(body.length), [protocol, ttl], addresses, body);
  const size = 20 + options.length;
  const header = cat(
    [0x40 + size / 4, qos],
    u16(size + body.length),
    u16(id),
    u16(fragment),
    [ttl, protocol, 0, 0],
    addresses,
    options,
  );
  header.writeUInt16BE(checksum(header), 10);
  return cat(header, body);
}
export const DF = 0x4000;

/** The bytes `from..to` of an upper layer, as a fragment. */
export function piece(src, dst, upper, from, to = undefined, { id = 77, ...rest } = {}) {
  const [protocol, body] = upper(src, dst);
  const more = to !== undefined && to < body.length;
  const data = body.subarray(from, to);
  if (isIp6(src)) return ip(src, dst, raw(44, cat([protocol, 0], u16(from | Number(more)), u32(id), data)), rest);
  return ip(src, dst, raw(protocol, data), { ...rest, id, fragment: (more ? 0x2000 : 0) | (from >> 3) });
}

export function eth(dst, src, packet, { type = packet[0] >> 4 === 6 ? 0x86dd : 0x0800, tag = undefined } = {}) {
  return cat(parseMac(dst), parseMac(src), tag === undefined ? [] : [0x81, 0, ...u16(tag)], u16(type), packet);
}

export const EVERYONE = 'ff:ff:ff:ff:ff:ff';

export function arp(operation, [senderMac, sender], [targetMac, target], to = operation === 1 ? EVERYONE : targetMac) {
  const body = cat(
    [0, 1, 8, 0, 6, 4, 0, operation],
    parseMac(senderMac),
    parseIp(sender),
    parseMac(targetMac),
    parseIp(target),
  );
  return eth(to, senderMac, body, { type: 0x0806 });
}

/** Who has `target`? Asked of everyone, or of the MAC address `to`. */
export function question([mac, address], target, to = undefined) {
  if (!isIp6(target)) return arp(1, [mac, address], ['00:00:00:00:00:00', target], to);
  const [x, y, z] = [...parseIp(target).subarray(13)].map((byte) => byte.toString(16).padStart(2, '0'));
  const message = icmp(135, 0, u32(0), parseIp(target), address === '::' ? [] : cat([1, 1], parseMac(mac)));
  return eth(
    to ?? `33:33:ff:${x}:${y}:${z}`,
    mac,
    ip(address, to ? target : `ff02::1:ff${x}:${y}${z}`, message, { ttl: 255 }),
  );
}

export function answer([mac, address], [askerMac, asker], flags = 0x60) {
  if (!isIp6(address)) return arp(2, [mac, address], [askerMac, asker]);
  const message = icmp(136, 0, [flags, 0, 0, 0], parseIp(address), [2, 1], parseMac(mac));
  return eth(askerMac, mac, ip(address, asker, message, { ttl: 255 }));
}

/** As hex, with zeros for the ID of an IPv4 packet, which its sender makes up, once the checksum is seen to hold. */
export function withoutId(frame) {
  const copy = Buffer.from(frame);
  if (copy.readUInt16BE(12) === 0x0800 && checksum(copy.subarray(14, 14 + 4 * (copy[14] & 15))) === 0)
    copy.fill(0, 18, 20).fill(0, 24, 26);
  return copy.toString('hex');
}
