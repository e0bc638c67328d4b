// Traffic from one host to the other.
import { once } from 'node:events';
import { cpuSecondsOf } from '../support/processes.mjs';

const PINGS = 50;

/** The mean round trip in ms. */
export async function ping(from, to) {
  const output = await from.outputOf(`ping -q -c ${PINGS} -i 0.01 -W 1 ${to.ip}`);
  if (!output.includes(` ${PINGS} received`)) throw new Error(`pings were lost: ${output}`);
  return Number(/= [\d.]+\/([\d.]+)/.exec(output)[1]);
}

async function iperf(from, to, seconds, flags = '') {
  const server = to.spawn(`iperf3 --server --one-off --forceflush --bind ${to.ip}`);
  const exited = once(server, 'exit');
  try {
    await Promise.race([once(server.stdout, 'data'), exited]);
    const line = `iperf3 --json --time ${seconds} --connect-timeout 2000 --client ${to.ip} ${flags}`;
    const { end, error } = JSON.parse(await from.outputOf(line.trim()));
    if (error) throw new Error(`iperf3: ${error}`);
    await exited;
    return end;
  } finally {
    server.kill();
  }
}

export async function tcp(from, to, seconds) {
  return { 'Mb/s of TCP': (await iperf(from, to, seconds)).sum_received.bits_per_second / 1e6 };
}

/** Counts the 60-byte frames that reach the far host's device. */
export async function smallFrames(from, to, seconds, pid) {
  const framesBefore = to.framesReceived;
  const cpuBefore = pid && cpuSecondsOf(pid);
  await iperf(from, to, seconds, '--udp --length 18 --bitrate 0');
  const frames = to.framesReceived - framesBefore;
  return {
    'small frames a second': frames / seconds,
    ...(pid && { 'µs of CPU a small frame': (1e6 * (cpuSecondsOf(pid) - cpuBefore)) / frames }),
  };
}
