export const FRAME_LENGTH = 64;

const USUAL = {
  macDst: 0x02_00_00_00_00_01,
  macSrc: 0x02_00_00_00_00_02,
  ipSrc: 0xc0_00_02_01,
  ipDst: 0xc6_33_64_07,
  ttl: 64,
  portSrc: 4000,
  portDst: 5000,
};

/** A 64-byte frame of UDP over IPv4. */
export function udpFrame(fields = {}) {
  const { macDst, macSrc, ipSrc, ipDst, ttl, portSrc, portDst } = { ...USUAL, ...fields };
  const frame = Buffer.allocUnsafe(FRAME_LENGTH).fill(0);
  frame.writeUIntBE(macDst, 0, 6);
  frame.writeUIntBE(macSrc, 6, 6);
  frame.writeUInt16BE(0x0800, 12);
  frame.writeUInt32BE(0x45_00_00_00 + FRAME_LENGTH - 14, 14);
  frame.writeUInt16BE((ttl << 8) | 17, 22);
  frame.writeUInt32BE(ipSrc, 26);
  frame.writeUInt32BE(ipDst, 30);
  frame.writeUInt16BE(portSrc, 34);
  frame.writeUInt16BE(portDst, 36);
  frame.writeUInt16BE(FRAME_LENGTH - 34, 38);
  frame.writeUInt16BE(checksumOf(frame, 14, 34), 24);
  if (fields.udpChecksum)
    frame.writeUInt16BE(checksumOf(frame, 26, FRAME_LENGTH, 17 + FRAME_LENGTH - 34) || 0xffff, 40);
  return frame;
}

/** A 64-byte frame of UDP over IPv6, to host 1 in the /48 that `network` gives as a number. */
export function udp6Frame(network, fields = {}) {
  const { macDst, macSrc, ttl, portSrc, portDst } = { ...USUAL, ...fields };
  const frame = Buffer.allocUnsafe(FRAME_LENGTH).fill(0);
  const length = FRAME_LENGTH - 54;
  frame.writeUIntBE(macDst, 0, 6);
  frame.writeUIntBE(macSrc, 6, 6);
  frame.writeUIntBE(0x86dd_60, 12, 3);
  frame.writeUInt32BE((length << 16) | (17 << 8) | ttl, 18);
  frame.writeUIntBE(0x2001_0db8_00ff, 22, 6);
  frame.writeUIntBE(network, 38, 6);
  frame[37] = frame[53] = 1;
  frame.writeUIntBE(portSrc * 2 ** 32 + portDst * 2 ** 16 + length, 54, 6);
  frame.writeUInt16BE(checksumOf(frame, 22, FRAME_LENGTH, 17 + length) || 0xffff, 60);
  return frame;
}

function checksumOf(frame, start, end, outside = 0) {
  let sum = outside;
  for (let at = start; at < end; at += 2) sum += frame.readUInt16BE(at);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return ~sum & 0xffff;
}

/** Sums up a frame, given as 16 little-endian words from `at` on, and the index of the port that it left by. */
export function digestOf(words, at, port) {
  let digest = port;
  for (let i = at; i < at + FRAME_LENGTH / 4; i += 4) {
    const four = words[i] + Math.imul(words[i + 1], 3) + Math.imul(words[i + 2], 5) + Math.imul(words[i + 3], 9);
    digest = (Math.imul(digest, 31) + four) | 0;
  }
  return digest;
}
