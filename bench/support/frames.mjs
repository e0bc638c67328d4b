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
  let sum = 0;
  for (let at = 14; at < 34; at += 2) sum += frame.readUInt16BE(at);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  frame.writeUInt16BE(~sum & 0xffff, 24);
  return frame;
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
