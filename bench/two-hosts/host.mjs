import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { outputOf, spawnOn } from '../support/processes.mjs';

/** Runs a command whose words have no spaces in them. */
export function command(line) {
  const [program, ...args] = line.split(' ');
  return execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' });
}

/** A network namespace that lasts as long as a process does, joined to this one by a veth pair. */
class Host {
  #holder;
  #core;

  /** `core` is where its programs run. */
  static async start(number, core) {
    const holder = spawnOn(undefined, 'unshare', ['-n', 'sh', '-c', 'echo; exec cat'], { stdio: 'pipe' });
    await once(holder.stdout, 'data');
    return new Host(number, holder, core);
  }

  constructor(number, holder, core) {
    this.#holder = holder;
    this.#core = core;
    this.device = `bench${number}`;
    this.mac = `02:00:00:00:00:0${number}`;
    this.ip = `192.0.2.${number}`;
  }

  connect(peer, offloads) {
    command(`ip link add ${this.device} up type veth peer name eth0 address ${this.mac} netns ${this.#holder.pid}`);
    const inside = (line) => command(`nsenter ${this.#enter(line).join(' ')}`);
    inside(`ip addr add ${this.ip}/24 dev eth0`);
    inside('ip link set eth0 up');
    inside(`ip neigh add ${peer.ip} lladdr ${peer.mac} dev eth0`);
    if (!offloads) inside('ethtool -K eth0 tx off tso off gso off');
  }

  get framesReceived() {
    return Number(/eth0:\s*\d+\s+(\d+)/.exec(readFileSync(`/proc/${this.#holder.pid}/net/dev`, 'utf8'))[1]);
  }

  /** Those that a switch was offered. */
  get framesSent() {
    return JSON.parse(command(`ip -j -s link show ${this.device}`))[0].stats64.rx.packets;
  }

  spawn(line) {
    return spawnOn(this.#core, 'nsenter', this.#enter(line));
  }

  outputOf(line) {
    return outputOf(this.#core, 'nsenter', this.#enter(line));
  }

  stop() {
    try {
      command(`ip link del ${this.device}`);
    } finally {
      this.#holder.kill();
    }
  }

  #enter(line) {
    return ['-t', String(this.#holder.pid), '-n', ...line.split(' ')];
  }
}

/** Why there can be no hosts here, if so. */
export function obstacle() {
  if (process.platform !== 'linux' || process.getuid() !== 0) return 'it needs root on Linux';
  const missing = ['ip', 'ethtool', 'ping', 'iperf3', 'nsenter'].filter((tool) => spawnSync(tool, ['-V']).error);
  if (missing.length > 0) return `it needs ${missing.join(', ')}`;
  const shared = Object.values(networkInterfaces()).some(([{ internal }]) => !internal);
  return shared ? 'it makes devices, so run it under `unshare -n`, with lo up' : undefined;
}

/** Makes two hosts, has `join` put a switch between them, and runs `work` with them and the switch's process. */
export async function withHosts({ core, offloads }, join, work) {
  const hosts = await Promise.all([1, 2].map((n) => Host.start(n, core)));
  try {
    for (const [index, host] of hosts.entries()) host.connect(hosts[1 - index], offloads);
    const { pid, leave } = await join(hosts);
    return await work(hosts, pid).finally(leave);
  } finally {
    for (const host of hosts) host.stop();
  }
}
