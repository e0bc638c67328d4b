// Injects one packet after another from a thread of its own, and notes the longest that one took.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { PacketHeaderId, PortAction } from '../../dist/gen/forwarding/common_pb.js';
import { Connection } from '../support/connection.mjs';
import { udpFrame } from '../support/frames.mjs';
import { ref, request } from '../support/requests.mjs';

const INTERVAL_MS = 5;
const WARM_UP = 20;

/** Runs `work`, and resolves to its result and the longest wait of a packet meanwhile. */
export async function whileProbing(address, port, work) {
  const worker = new Worker(new URL(import.meta.url), { workerData: { address, port } });
  try {
    await once(worker, 'message');
    const result = await work();
    worker.postMessage('stop');
    const [longestMs] = await once(worker, 'message');
    return { ...result, longestMs };
  } finally {
    await worker.terminate();
  }
}

async function probe({ address, port }) {
  const connection = new Connection(address);
  const init = { portId: ref(port), bytes: udpFrame(), action: PortAction.INPUT, startHeader: PacketHeaderId.ETHERNET };
  const injection = request('packetInject', init);
  const inject = () =>
    connection.call(injection).catch((error) => {
      // Lucius ends even a stream that succeeded with this error.
      if (error.details !== 'EOF') throw error;
    });
  for (let packet = 0; packet < WARM_UP; packet++) await inject();
  let stopped = false;
  parentPort.once('message', () => {
    stopped = true;
  });
  parentPort.postMessage('ready');
  let longestMs = 0;
  while (!stopped) {
    const sent = performance.now();
    await inject();
    longestMs = Math.max(longestMs, performance.now() - sent);
    await sleep(INTERVAL_MS);
  }
  parentPort.postMessage(longestMs);
}

if (!isMainThread) await probe(workerData);
