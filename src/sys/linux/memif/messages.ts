// The control messages of memif: 128 bytes each, a type and then a packed struct, in the host's byte order.

export const MESSAGE_BYTES = 128;
export const VERSION = 0x0200;
export const ETHERNET_MODE = 0;
export const PROGRAM_NAME = 'fwdplane';
/** In the flags of `addRing`: the client sends on this ring. */
export const TO_SERVER = 1;

/** In the order of their type numbers, from 1. A number is the size of an integer, and `{ text }` that of a string. */
const LAYOUTS = {
  ack: {},
  hello: {
    name: { text: 32 },
    minVersion: 2,
    maxVersion: 2,
    maxRegion: 2,
    maxRingToClient: 2,
    maxRingToServer: 2,
    maxLog2RingSize: 1,
  },
  init: { version: 2, id: 4, mode: 1, secret: { text: 24 }, name: { text: 32 } },
  addRegion: { index: 2, size: 4, sizeHigh: 4 },
  addRing: { flags: 2, index: 2, region: 2, offset: 4, log2Size: 1, privateHeaderSize: 2 },
  connect: { name: { text: 32 } },
  connected: { name: { text: 32 } },
  disconnect: { code: 4, reason: { text: 96 } },
} as const;

type Layouts = typeof LAYOUTS;
type Type = keyof Layouts;
type Field = number | { readonly text: number };
export type MessageOf<T extends Type> = { readonly type: T } & {
  readonly [Name in keyof Layouts[T]]: Layouts[T][Name] extends number ? number : string;
};
export type Message = { [T in Type]: MessageOf<T> }[Type];

const TYPES = Object.keys(LAYOUTS) as Type[];

function* fieldsOf(type: Type): Generator<{ name: string; at: number; size: number; isText: boolean }> {
  let at = 2;
  for (const [name, field] of Object.entries<Field>(LAYOUTS[type])) {
    const size = typeof field === 'number' ? field : field.text;
    yield { name, at, size, isText: typeof field !== 'number' };
    at += size;
  }
}

export function encodeMessage(message: Message): Buffer {
  const bytes = Buffer.alloc(MESSAGE_BYTES);
  bytes.writeUInt16LE(TYPES.indexOf(message.type) + 1);
  for (const { name, at, size } of fieldsOf(message.type)) {
    const value = (message as Record<string, string | number>)[name];
    if (typeof value === 'number') bytes.writeUIntLE(value, at, size);
    // A secret may fill its field; other text ends with a zero.
    else bytes.write(value, at, name === 'secret' ? size : size - 1);
  }
  return bytes;
}

/** Undefined for an unknown type. */
export function decodeMessage(bytes: Buffer): Message | undefined {
  const type = TYPES[bytes.readUInt16LE(0) - 1];
  if (type === undefined) return undefined;
  const values = [...fieldsOf(type)].map(({ name, at, size, isText }) => [
    name,
    isText ? bytes.toString('utf8', at, at + size).split('\0')[0] : bytes.readUIntLE(at, size),
  ]);
  return { type, ...Object.fromEntries(values) };
}
