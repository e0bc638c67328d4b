import { quote } from '../core/errors';
import type { TopologyNode } from './node';
import { realDelay } from './runtime/time';

const SOCKETS = ['TCPServerWrap', 'TCPSocketWrap', 'UDPWrap'];
const CLOSING = { tries: 25, pauseMs: 20 };

/** Those that keep this process alive. The harness's own do not. */
export function countSockets(): number {
  return process.getActiveResourcesInfo().filter((kind) => SOCKETS.includes(kind)).length;
}

/** Gives sockets that are closing a moment to go. */
export async function leakedSockets(before: number): Promise<string[]> {
  for (let tries = 0; tries < CLOSING.tries && countSockets() > before; tries++) await realDelay(CLOSING.pauseMs);
  const left = countSockets() - before;
  return left > 0 ? [`${left} socket(s) opened since the start are still open`] : [];
}

export async function leakedObjects(node: TopologyNode): Promise<string[]> {
  if (!node.running || node.dormant) return [];
  const held = (await node.client.objects()).filter(({ removed }) => removed);
  return held.map(({ kind, id }) => `${kind} ${quote(id)} on ${node.name} was deleted, but is still held`);
}
