// Linux hosts for tests. Their namespaces have no names, so nothing is left behind however a test ends.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { promisify } from 'node:util';

const CLONE_NEWNET = 0x40000000;
const succeeds = (command, ...args) => spawnSync(command, args).status === 0;

function whatIsMissing() {
  if (process.platform !== 'linux' || !succeeds('unshare', '-n', 'true')) return 'root on Linux';
  if (!succeeds('unshare', '-n', 'ip', 'link', 'add', 'type', 'veth')) return 'iproute2 and veth';
  if (!existsSync('/dev/net/tun')) return '/dev/net/tun';
  return succeeds('ping', '-V') ? undefined : 'ping';
}

let calls;
const native = (name, ...args) => {
  if (calls === undefined) {
    const self = require('koffi').load(null);
    calls = { unshare: self.func('int unshare(int)'), setns: self.func('int setns(int, int)') };
  }
  if (calls[name](...args) !== 0) throw new Error(`${name} failed`);
};
const here = () => openSync('/proc/thread-self/ns/net', 'r');
const enter = (fd) => native('setns', fd, CLONE_NEWNET);
const held = [];

export const sh = (script) => execFileSync('sh', ['-ec', script], { encoding: 'utf8', stdio: 'pipe' });

/** No IPv6 chatter unless a test asks for it, so that counters are exact. */
function moveToNewNamespace() {
  native('unshare', CLONE_NEWNET);
  sh('ip link set lo up; echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6 || true');
}

/** Runs each test of `suite` with this thread, and so its dataplanes, in a new network namespace. */
export function describeWithHosts(name, suite) {
  const missing = whatIsMissing();
  if (missing !== undefined) {
    process.stderr.write(`skipped "${name}": it needs ${missing}\n`);
    describe.skip(name, suite);
    return;
  }
  describe(name, () => {
    beforeEach(() => {
      held.push(here());
      moveToNewNamespace();
    });
    afterEach(() => {
      enter(held[0]);
      for (const fd of held.splice(0)) closeSync(fd);
    });
    suite();
  });
}

export class Host {
  readonly path;
  private readonly home = here();
  private readonly fd;

  constructor() {
    moveToNewNamespace();
    this.fd = here();
    enter(this.home);
    held.push(this.home, this.fd);
    this.path = `/proc/${process.pid}/fd/${this.fd}`;
  }

  /** A host whose eth0 is the veth peer of `device`, with Linux's default offloads. */
  static on(device, address, mac = undefined) {
    const host = new Host();
    sh(`ip link add name ${device} type veth peer name eth0 ${mac ? `address ${mac}` : ''} netns ${host.path}`);
    return host.configure('eth0', address);
  }

  configure(device, address) {
    if (address.includes(':')) this.sh(`echo 0 > /proc/sys/net/ipv6/conf/${device}/disable_ipv6`);
    this.sh(
      `ip addr add ${address} dev ${device} ${address.includes(':') ? 'nodad' : ''}; ip link set dev ${device} up`,
    );
    return this;
  }

  /** Sockets and processes that `work` makes at once belong to this host. */
  inside(work) {
    enter(this.fd);
    try {
      return work();
    } finally {
      enter(this.home);
    }
  }

  sh(script) {
    return this.inside(() => sh(script));
  }

  /** Resolves to ping's output once a reply has come. */
  async ping(address, seconds = 20) {
    const args = ['-c', '1', '-i', '0.2', '-w', String(seconds), address];
    return (await this.inside(() => promisify(execFile)('ping', args))).stdout;
  }

  /** Has `peer` echo random bytes over TCP. Resolves to whether they came back the same. */
  async echo(peer, address, size = 1 << 20) {
    const server = peer.inside(() => createServer((socket) => socket.on('error', () => {}).pipe(socket)).listen(0));
    const sent = randomBytes(size);
    // Node makes the socket on the next tick.
    enter(this.fd);
    const client = connect(server.address().port, address);
    await new Promise(process.nextTick);
    enter(this.home);
    try {
      const chunks = [];
      client.setTimeout(20_000, () => client.destroy(new Error('TCP stalled')));
      await once(client.on('data', (chunk) => chunks.push(chunk)).end(sent), 'end');
      return Buffer.concat(chunks).equals(sent);
    } finally {
      client.destroy();
      server.close();
    }
  }
}
