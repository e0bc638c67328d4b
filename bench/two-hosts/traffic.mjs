// Traffic from one host to the other.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { cpuSecondsOf } from '../support/processes.mjs';

const PINGS = 50;
const FLOOD = fileURLToPath(new URL('flood.mjs', import.meta.url));
const WARMING_MS = 1500;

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

/** As `smallFrames`, for each of `--runs`, with a faster sender. What it offered shows whether it was the limit. */
export async function flood(from, to, bench, pid) {
  const sender = from.spawn(`${process.execPath} ${FLOOD} ${to.ip}`);
  const read = () => [performance.now() / 1000, from.framesSent, to.framesReceived, pid && cpuSecondsOf(pid)];
  try {
    await sleep(WARMING_MS);
    return await bench.repeat(async () => {
      const before = read();
      await sleep(1000 * bench.options.seconds);
      const [seconds, offered, frames, cpu] = read().map((value, index) => value - before[index]);
      return {
        'frames a second': frames / seconds,
        'frames offered a second': offered / seconds,
        ...(pid && { 'µs of CPU a frame': (1e6 * cpu) / frames }),
      };
    });
  } finally {
    sender.kill();
  }
}
