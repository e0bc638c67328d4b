import { invalid, quote } from '../core/errors';
import { frameOf } from '../frames/frame';
import { multicastNdn, unwrapNdn } from '../frames/ndn-framing';
import { type GivenPacket, packetFromText } from '../frames/packet-text';
import type { FrameSpec } from '../frames/spec';
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { PortKind } from '../kinds/port';
import type { DeclaredHeader } from '../packet/declared/declared-header';
import { BUILT_IN } from '../provision/kinds';
import type { Backend } from '../provision/wire/backend';
import { declaredFrom } from '../syntax/headers';
import { type Explanation, explainTrace } from './trace';

const speaksNdn = (word: string): boolean => BUILT_IN.find<PortKind>('port', word)?.speaksNdn ?? false;

/** The packet as a port of this kind would get it. */
function frameFor(kind: string, portId: string, { bytes, framing }: GivenPacket): Uint8Array {
  if (!speaksNdn(kind)) return framing === 'ndn' ? multicastNdn(bytes) : bytes;
  const bare = framing === 'ethernet' ? unwrapNdn(bytes) : bytes;
  if (bare === undefined) throw invalid(`${kind} ${quote(portId)} takes NDN packets: give a name, such as /example/a`);
  return bare;
}

export async function declaredIn(backend: Backend, contextId: string): Promise<readonly DeclaredHeader[]> {
  const { objects } = await backend.call(DataplaneService.method.listObjects, { contextId });
  const headers = objects.filter(({ kind, removed }) => kind === 'header' && !removed);
  return declaredFrom(Object.fromEntries(headers.map(({ id, details }) => [id, details.settings])));
}

/** Builds a packet from text or from a frame's fields. Only if it names more than is built in is the context asked. */
export async function buildPacket(
  backend: Backend,
  contextId: string,
  packet: string | FrameSpec,
): Promise<GivenPacket> {
  const build = (declared: readonly DeclaredHeader[]): GivenPacket =>
    typeof packet === 'string'
      ? packetFromText(packet, declared)
      : { bytes: frameOf(packet, declared), framing: 'ethernet' };
  try {
    return build([]);
  } catch (error) {
    return build(await declaredIn(backend, contextId).catch(() => Promise.reject(error)));
  }
}

/** The bytes that the port takes for `packet`, and the header that they begin with. */
export async function frameForPort(
  backend: Backend,
  contextId: string,
  portId: string,
  packet: GivenPacket,
): Promise<{ frame: Uint8Array; startHeader: PacketHeaderId }> {
  const { objects } = await backend.call(DataplaneService.method.getCounters, { contextId, objectIds: [portId] });
  const { kind } = objects[0];
  const startHeader = speaksNdn(kind) ? PacketHeaderId.NDN : PacketHeaderId.ETHERNET;
  return { frame: frameFor(kind, portId, packet), startHeader };
}

/** What would happen to `packet` if it entered the port now. Nothing changes. */
export async function tracePacket(
  backend: Backend,
  contextId: string,
  portId: string,
  packet: GivenPacket,
  missing = 0,
): Promise<Explanation> {
  const { frame } = await frameForPort(backend, contextId, portId, packet);
  return explainTrace((await backend.call(DataplaneService.method.trace, { contextId, portId, frame, missing })).trace);
}
