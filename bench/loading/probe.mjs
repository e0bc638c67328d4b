// Sends one frame after another through a tunnel port, from a thread of its own, and notes the longest that one took.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { PortType } from '../../dist/gen/forwarding/ports_pb.js';
import { udpFrame } from '../support/frames.mjs';
import { lookup, ref, request, transmit } from '../support/requests.mjs';

const LOOPBACK = '127.0.0.1';
const PORT = 'probe';
const INTERVAL_MS = 2;
const WARM_UP = 20;
const LOST_AFTER_MS = 10_000;

async function boundSocket() {
  const socket = createSocket('udp4').bind(0, LOOPBACK);
  await once(socket, 'listening');
  return socket;
}

async function freePort() {
  const socket = await boundSocket();
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

/** Adds a port that looks each frame up and sends it back. `longestMs` tells the longest wait since it was last asked. */
export async function startProbe(connection) {
  const serverPort = await freePort();
  const worker = new Worker(new URL(import.meta.url), { workerData: serverPort });
  worker.unref();
  const answer = async () => (await once(worker, 'message'))[0];
  const value = { local: `${LOOPBACK}:${serverPort}`, remote: `${LOOPBACK}:${await answer()}` };
  const port = { portType: PortType.UDP_TUNNEL, portId: ref(PORT), port: { case: 'udpTunnel', value } };
  const update = { port: { case: 'kernel', value: { inputs: [lookup(), transmit(PORT)] } } };
  await connection.call(request('portCreate', { port }));
  await connection.call(request('portUpdate', { portId: ref(PORT), update }));
  const longestMs = () => {
    worker.postMessage('tell');
    return answer();
  };
  await longestMs();
  return { longestMs, stop: () => worker.terminate() };
}

async function probe(serverPort) {
  const socket = await boundSocket();
  const frame = udpFrame();
  const roundTripMs = async () => {
    const sent = performance.now();
    socket.send(frame, serverPort, LOOPBACK);
    await once(socket, 'message', { signal: AbortSignal.timeout(LOST_AFTER_MS) });
    return performance.now() - sent;
  };
  parentPort.postMessage(socket.address().port);
  await once(parentPort, 'message');
  for (let packet = 0; packet < WARM_UP; packet++) await roundTripMs();
  let asked = true;
  parentPort.on('message', () => {
    asked = true;
  });
  for (let longestMs = 0; ; await sleep(INTERVAL_MS)) {
    longestMs = Math.max(longestMs, await roundTripMs());
    if (!asked) continue;
    parentPort.postMessage(longestMs);
    asked = false;
    longestMs = 0;
  }
}

if (!isMainThread) await probe(workerData);
