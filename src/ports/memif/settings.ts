import { invalid } from '../../core/errors';
import { type Form, inBytes, mapped, oneOf, optional, path, required, text, type ValueOf, whole } from '../../syntax';
import { MemifLimit } from '../../sys/memif';

/** A path, or an abstract name, which is not relative to anything. */
const socket: Form<string, string> = {
  ...path,
  read: (node, reader) => (text.read(node, reader).startsWith('@') ? text : path).read(node, reader),
};

function such<T, Input>(form: Form<T, Input>, holds: (value: T) => boolean, otherwise: string): Form<T, Input> {
  const check = (value: T): T => {
    if (!holds(value)) throw invalid(otherwise);
    return value;
  };
  return mapped(form, check, (value) => value);
}

const ringSize = such(
  whole(2, 2 ** MemifLimit.Log2RingSize),
  (size) => (size & (size - 1)) === 0,
  'it must be a power of 2',
);
const secret = such(
  text,
  (value) => Buffer.byteLength(value) <= MemifLimit.SecretBytes,
  `it may have ${MemifLimit.SecretBytes} bytes at most`,
);

export const MEMIF_SETTINGS = {
  socket: required(socket, 'the path of the control socket, or `@NAME` for an abstract one'),
  role: optional(oneOf('server', 'client'), 'the server listens; the client connects and makes the memory', 'server'),
  id: optional(whole(), 'tells apart the interfaces on one socket', 0),
  secret: optional(secret, 'what a server demands, and a client gives', ''),
  mode: optional(oneOf('interrupts', 'polling'), 'whether the thread sleeps while nothing comes', 'interrupts'),
  queues: optional(whole(1, MemifLimit.Queues), 'the rings that a client makes each way; shards divide them', 1),
  ringSize: optional(ringSize, "the slots in each of a client's rings", 1024),
  bufferSize: optional(
    inBytes(whole(128, 16_384)),
    "the bytes in each of a client's buffers; a longer frame takes several",
    2048,
  ),
};

export type MemifSettings = ValueOf<typeof MEMIF_SETTINGS>;
