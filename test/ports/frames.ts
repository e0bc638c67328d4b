// Frames and checksums, written apart from the code under test.

export const hex = (bytes) => Buffer.from(bytes).toString('hex');
const u16 = (n) => Buffer.of(n >> 8, n);

/** 0xffff over anything that holds its own right checksum. */
export function onesSum(...parts) {
  const bytes = Buffer.concat([...parts, Buffer.of(0)]);
  let sum = 0;
  for (let at = 0; at + 1 < bytes.length; at += 2) sum += bytes.readUInt16BE(at);
  return sum % 0xffff || (sum && 0xffff);
}

function sealed(bytes, field, ...pseudo) {
  bytes.writeUInt16BE(0xffff - onesSum(...pseudo, bytes), field);
  return bytes;
}

export function ethernet(type, payload, tags = '') {
  return Buffer.concat([Buffer.from(`020000000002020000000001${tags}`, 'hex'), u16(type), payload]);
}

/** An ordinary frame that tells itself from others. */
export const frame = (serial, size = 4) => ethernet(0x88b5, Buffer.concat([u16(serial), Buffer.alloc(size - 2, 7)]));

const ADDRESSES = { 4: Buffer.of(10, 0, 0, 1, 10, 0, 0, 2), 6: Buffer.alloc(32, 'twenty-one bytes long') };

export function ip(version, protocol, payload, id = 0) {
  if (version === 6) {
    return Buffer.concat([
      Buffer.of(0x60, 0, 0, 0),
      u16(payload.length),
      Buffer.of(protocol, 64),
      ADDRESSES[6],
      payload,
    ]);
  }
  const header = [Buffer.of(0x45, 0), u16(20 + payload.length), u16(id), Buffer.of(0x40, 0, 64, protocol, 0, 0)];
  return Buffer.concat([sealed(Buffer.concat([...header, ADDRESSES[4]]), 10), payload]);
}

export function tcp(version, payload, sequence, flags) {
  const bytes = Buffer.concat([Buffer.from('03e807d00000000000000001600020000000000001010101', 'hex'), payload]);
  bytes.writeUInt32BE(sequence >>> 0, 4);
  bytes[13] = flags;
  return sealed(bytes, 16, ADDRESSES[version], u16(6), u16(bytes.length));
}

export function udp(version, payload, summed = true) {
  const bytes = Buffer.concat([u16(1000), u16(4789), u16(8 + payload.length), u16(0), payload]);
  if (summed && sealed(bytes, 6, ADDRESSES[version], u16(17), u16(bytes.length)).readUInt16BE(6) === 0) {
    bytes.writeUInt16BE(0xffff, 6);
  }
  return bytes;
}

/** With a checksum and a key. */
export function gre(type, payload) {
  return sealed(Buffer.concat([u16(0xa000), u16(type), Buffer.of(0, 0, 0, 0, 0, 0, 0, 9), payload]), 4);
}
