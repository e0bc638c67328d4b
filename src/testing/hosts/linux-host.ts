// A host that is a Linux network namespace. Its one device, eth0, is a TAP whose frames cross the host's link.
import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { Client } from '../../client/client';
import { FwdError, located, quote } from '../../core/errors';
import { Dataplane } from '../../provision/dataplane';
import { formatIp } from '../../text/addresses';
import type { Link } from '../links/link';
import { MemoryPlug } from '../runtime/memory-plug';
import { Station } from './station';

const DEVICE = 'eth0';
const CONTEXT = 'tap';
const MOST_OUTPUT = 64 << 20;
const ERROR_TAIL = 2000;

/**
 * `cat` is the first process of new namespaces. It ends with its input, and so with the test's process, however that
 * dies; Linux then kills the other processes there, and removes the namespaces.
 */
const KEEPER = ['--net', '--pid', '--fork', '--kill-child', '--mount-proc', 'cat'];

export interface ExecOptions {
  readonly input?: string | Uint8Array;
  /** 30,000 by default. */
  readonly timeoutMs?: number;
}

export class LinuxHost extends Station {
  private keeper: ChildProcess | undefined = undefined;
  private keeperEnded: Promise<unknown> | undefined = undefined;
  /** Its own, so that the TAP works wherever the nodes run, and Linux's super-frames are cut up for the link. */
  private dataplane: Dataplane | undefined = undefined;
  private plug: MemoryPlug | undefined = undefined;

  /** Starts a program in the namespace. It is killed when the topology closes. */
  spawn(command: string, args: readonly string[] = [], options: SpawnOptions = {}): ChildProcess {
    const pid = this.keeper?.pid;
    if (pid === undefined) throw new FwdError('FAILED_PRECONDITION', 'the topology is closed');
    const spaces = [
      `--net=/proc/${pid}/ns/net`,
      `--mount=/proc/${pid}/ns/mnt`,
      `--pid=/proc/${pid}/ns/pid_for_children`,
    ];
    const child = spawn('nsenter', [...spaces, `--wd=${options.cwd ?? process.cwd()}`, '--', command, ...args], {
      ...options,
      cwd: undefined,
      detached: true,
    });
    // nsenter forks and passes no signal on, so its whole group gets it.
    child.kill = (signal): boolean =>
      child.pid !== undefined &&
      child.exitCode === null &&
      child.signalCode === null &&
      process.kill(-child.pid, signal);
    return child;
  }

  /** Runs a program to its end, and resolves to its output. If it fails, the error has what it printed. */
  async exec(
    command: string,
    args: readonly string[] = [],
    { input, timeoutMs = 30_000 }: ExecOptions = {},
  ): Promise<string> {
    const child = this.spawn(command, args);
    const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
    let [bytes, stopped] = [0, ''];
    const stop = (why: string): void => {
      stopped ||= why;
      child.kill('SIGKILL');
    };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name]?.on('data', (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > MOST_OUTPUT) stop('printed more than 64 MiB');
        else output[name].push(chunk);
      });
    }
    child.stdin?.on('error', () => {}).end(input);
    const timer = this.world.time.engineClock.after(timeoutMs, () => stop(`did not end in ${timeoutMs} ms`));
    const [status, signal] = await once(child, 'close').finally(() => timer.cancel());
    const [stdout, stderr] = [output.stdout, output.stderr].map((chunks) => String(Buffer.concat(chunks)));
    if (status === 0) return stdout;
    const printed = `${stdout}${stderr}`.slice(-ERROR_TAIL);
    throw new FwdError(
      'ABORTED',
      `${quote([command, ...args].join(' '))} on ${this.name} ${stopped || `ended with ${status ?? signal}`}\n${printed}`,
    );
  }

  /** @internal */
  async start(): Promise<void> {
    try {
      if (process.platform !== 'linux' || process.getuid?.() !== 0)
        throw new FwdError('PERMISSION_DENIED', 'a Linux host needs Linux, and root');
      await this.makeNamespace();
      await this.configure(await this.makeTap());
    } catch (error) {
      throw located(`host ${quote(this.name)}`, error);
    }
  }

  /** @internal */
  async showCarrier({ medium }: Link): Promise<void> {
    await this.exec('ip', ['link', 'set', DEVICE, 'carrier', medium.plugged ? 'on' : 'off']);
  }

  /** @internal */
  async close(): Promise<void> {
    this.plug = undefined;
    this.dataplane?.close();
    this.keeper?.stdin?.end();
    this.keeper = undefined;
    await this.keeperEnded;
  }

  /** @internal */
  protected accept(frame: Uint8Array): void {
    this.plug?.send(frame);
  }

  private makeNamespace(): Promise<void> {
    const keeper = spawn('unshare', KEEPER);
    this.keeper = keeper;
    this.keeperEnded = new Promise((resolve) => keeper.on('close', resolve));
    let log = '';
    const note = (text: unknown): void => {
      log += text;
    };
    keeper.on('error', note).stderr.on('data', note);
    keeper.stdin.on('error', () => {}).write('\n');
    return new Promise((resolve, reject) => {
      keeper.stdout.once('data', () => resolve());
      keeper.on('close', () =>
        reject(new FwdError('UNAVAILABLE', `unshare, of util-linux, made no namespace: ${log.trim()}`)),
      );
    });
  }

  /** It is made here, and stays down until it has moved. Returns its name. */
  private async makeTap(): Promise<string> {
    const device = `fwd${randomBytes(5).toString('hex')}`;
    const dataplane = new Dataplane();
    this.dataplane = dataplane;
    const plug = new MemoryPlug(dataplane, CONTEXT, 'wire', 'ethernet', this.attachments[0].outbound);
    const objects = {
      tap: { tap: device, input: { transmit: 'wire' } },
      wire: { ...plug.settings, input: { transmit: 'tap' } },
    };
    await new Client(dataplane, CONTEXT).apply({ version: 1, objects });
    plug.context = dataplane.context(CONTEXT);
    this.plug = plug;
    const mover = spawn('ip', ['link', 'set', device, 'netns', String(this.keeper?.pid)], { stdio: 'ignore' });
    const [status] = await once(mover, 'close').catch(() => []);
    if (status !== 0) throw new FwdError('UNAVAILABLE', 'ip, of iproute2, is missing or could not move a device');
    return device;
  }

  private async configure(device: string): Promise<void> {
    const { vlan } = this.options;
    const addressed = vlan === undefined ? DEVICE : `${DEVICE}.${vlan}`;
    const commands = [
      'link set lo up',
      `link set ${device} name ${DEVICE} address ${this.mac} mtu ${this.mtu}`,
      `link set ${DEVICE} up`,
      ...(vlan === undefined ? [] : [`link add link ${DEVICE} name ${addressed} up type vlan id ${vlan}`]),
      ...this.subnets.map(
        (subnet) => `address add ${subnet} dev ${addressed}${String(subnet).includes(':') ? ' nodad' : ''}`,
      ),
      ...this.gateways.map((gateway) => `route add default via ${formatIp(gateway)} dev ${addressed} onlink`),
    ];
    await this.exec('ip', ['-batch', '-'], { input: `${commands.join('\n')}\n` });
  }
}
