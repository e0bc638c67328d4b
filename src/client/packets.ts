// Packets that a program gives to a port.

import type { Catalog, Kind } from '../core/catalog';
import type { GivenPacket } from '../frames/packet-text';
import type { FrameSpec } from '../frames/spec';
import { Forwarding } from '../gen/forwarding/service_pb';
import { readPlain } from '../graph/syntax/plain';
import type { Actions, Header, WayIn } from '../graph/syntax/types';
import { ref } from '../provision/transactions/operation';
import type { Backend } from '../provision/wire/backend';
import { actions } from '../syntax/actions';
import { header, portAction } from '../syntax/packets';
import { isBytes } from '../tlv/bytes';
import { type Explanation, traceLines } from '../views/trace';
import { buildPacket, frameForPort } from '../views/trace-packet';

/** Bytes; text as `fwdplane trace` takes it (`/a/b`, `ip.dst=10.0.0.1 udp dst=53`, hex); or a frame's fields. */
export type PacketInput = Uint8Array | string | FrameSpec;

export interface InjectOptions<K extends Kind = never> {
  /** `input` by default. */
  readonly as?: WayIn;
  /** What the bytes begin with. By default `ndn` for faces and listeners, and `ethernet` for other ports. */
  readonly header?: Header;
  /** Runs on the packet first. */
  readonly before?: Actions<K>;
}

export interface Trace extends Explanation {
  /** One line a step, as `fwdplane trace` prints it. */
  readonly text: string;
}

export async function givenOf(backend: Backend, contextId: string, packet: PacketInput): Promise<GivenPacket> {
  return isBytes(packet) ? { bytes: packet, framing: 'plain' } : buildPacket(backend, contextId, packet);
}

export async function inject<K extends Kind>(
  backend: Backend,
  contextId: string,
  port: string,
  packet: PacketInput,
  options: InjectOptions<K>,
  kinds: Catalog,
): Promise<void> {
  const given = await givenOf(backend, contextId, packet);
  const { frame, startHeader } =
    options.header === undefined
      ? await frameForPort(backend, contextId, port, given)
      : { frame: given.bytes, startHeader: readPlain(header, options.header) };
  await backend.call(Forwarding.method.packetInject, {
    contextId: { id: contextId },
    portId: ref(port),
    bytes: frame,
    startHeader,
    action: readPlain(portAction, options.as ?? 'input'),
    preprocesses: readPlain(actions, options.before, kinds),
  });
}

export function withText(explanation: Explanation): Trace {
  return { ...explanation, text: traceLines(explanation).join('\n') };
}
