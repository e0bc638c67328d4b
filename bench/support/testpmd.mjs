import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { spawnOn } from './processes.mjs';

const PROGRAM = 'dpdk-testpmd';
const PROMPT = 'testpmd> ';

export const hasTestpmd = () => spawnSync('sh', ['-c', `command -v ${PROGRAM}`]).status === 0;

export const memifDevice = (role, socket, more = '') =>
  `net_memif0,role=${role},socket=${socket.replace(/^@/, '')},socket-abstract=${socket.startsWith('@') ? 'yes' : 'no'}${more}`;

/** DPDK's test program, on virtual devices and one core, driven through its prompt. */
export class Testpmd {
  #child;
  #exited;
  #output = '';

  /** `folder` takes its runtime files. It forwards nothing until `start`. */
  static async open({ core = 0, folder, devices, mode, flags = [] }) {
    const memory = ['--no-huge', '-m', '512', '--no-pci', '--no-shconf', '--no-telemetry'];
    const eal = [...memory, '--lcores', `0@${core},1@${core}`, ...devices.flatMap((device) => ['--vdev', device])];
    const topology = devices.length === 1 ? 'loop' : 'paired';
    const own = ['-i', '--total-num-mbufs', '16384', '--port-topology', topology, '--forward-mode', mode, ...flags];
    const options = { stdio: 'pipe', env: { ...process.env, RUNTIME_DIRECTORY: folder } };
    const testpmd = new Testpmd(spawnOn(undefined, 'stdbuf', ['-o0', PROGRAM, ...eal, '--', ...own], options));
    await testpmd.#answer();
    return testpmd;
  }

  constructor(child) {
    this.#child = child;
    this.#exited = once(child, 'exit');
    this.pid = child.pid;
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (this.#output += text));
  }

  say(command) {
    this.#output = '';
    this.#child.stdin.write(`${command}\n`);
    return this.#answer();
  }

  /** Starts forwarding once port 0 has a link. */
  async start() {
    for (let tries = 0; !/Link status: up/.test(await this.say('show port info 0')); tries++) {
      if (tries === 100) throw new Error(`${PROGRAM} got no link`);
      await sleep(100);
    }
    await this.say('start');
  }

  /** The frames that port 0 has received. */
  async received() {
    return Number(/RX-packets: (\d+)/.exec(await this.say('show port stats 0'))[1]);
  }

  stop() {
    this.#child.kill('SIGKILL');
    return this.#exited;
  }

  async #answer() {
    for (let waited = 0; !this.#output.endsWith(PROMPT); waited += 5) {
      if (this.#child.exitCode !== null || this.#child.signalCode !== null || waited > 30_000) {
        await this.stop();
        throw new Error(`${PROGRAM} does not answer: ${this.#output}`);
      }
      await sleep(5);
    }
    return this.#output;
  }
}
