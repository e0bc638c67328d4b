// Real programs through a topology, and the simulated hosts against Linux's stack.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { Topology } from '../../src/testing';
import { start } from './support';

const asRoot =
  spawnSync('unshare', ['--net', '--pid', '--fork', '--mount-proc', 'ip', 'tuntap', 'add', 'mode', 'tap']).status === 0
    ? describe
    : describe.skip;
const DATA = createHash('shake128', { outputLength: 1 << 20 }).digest();
const layout = {
  hosts: { real: { ip: ['10.0.1.2/24', '2001:db8:1::2/64'], linux: true }, model: ['10.0.2.2/24', '2001:db8:2::2/64'] },
  links: [
    ['real', 'p'],
    ['p', 'q', { mtu: 1400 }],
    ['q', 'model'],
  ],
} as const;
const options = { traceLimit: 0 };
const patient = { timeoutMs: 20_000 };

asRoot('a Linux host', () => {
  test("a megabyte goes to Linux's TCP and back, through loss and a smaller MTU", async () => {
    const net = await start(layout, options);
    const echo = "require('net').createServer((s) => s.pipe(s)).listen(7, () => console.log('ready'))";
    await once(net.linux('real').spawn(process.execPath, ['-e', echo]).stdout, 'data');
    await net.host('model').ping('10.0.1.2', { ...patient, size: 4000 });
    await expect(net.host('model').connect('10.0.1.2', 8)).rejects.toThrow('was refused');
    net.link('p', 'q').set({ loss: 0.01 });
    const connection = await net.host('model').connect('10.0.1.2', 7);
    await connection.end(DATA);
    expect((await connection.readAll()).equals(DATA)).toBe(true);
    expect(connection.mss).toBe(1360);
  }, 90_000);

  test('Linux connects over IPv6, and sees its carrier go', async () => {
    const net = await start(layout, options);
    const listener = net.host('model').listen(80);
    const fetching = net
      .linux('real')
      .exec(process.execPath, ['-e', "require('net').connect(80, '2001:db8:2::2').end('ask').pipe(process.stdout)"]);
    const served = await listener.accept();
    expect(String(await served.readAll())).toBe('ask');
    await served.end('x'.repeat(5000));
    expect(await fetching).toBe('x'.repeat(5000));
    await net.link('real', 'p').unplug();
    expect(await net.linux('real').exec('ip', ['link', 'show', 'eth0'])).not.toContain('LOWER_UP');
    await expect(net.linux('real').exec('sh', ['-c', 'echo oh; exit 3'])).rejects.toThrow(/on real ended with 3\noh/);
    await expect(net.linux('real').exec('sleep', ['60'], { timeoutMs: 50 })).rejects.toThrow('did not end in 50 ms');
  });

  test('it leaves no process in its namespace, not even a daemon', async () => {
    const net = await Topology.start(layout, options);
    const space = (
      await net.linux('real').exec('sh', ['-c', 'setsid sleep 600 >/dev/null 2>&1 & readlink /proc/self/ns/net'])
    ).trim();
    const inhabited = () => String(spawnSync('sh', ['-c', 'readlink /proc/[0-9]*/ns/net']).stdout).includes(space);
    expect([space === readlinkSync('/proc/self/ns/net'), inhabited()]).toEqual([false, true]);
    await net.close();
    expect(inhabited()).toBe(false);
  });
});

test('a Linux host is refused in virtual time', () =>
  expect(Topology.start(layout, { mode: 'virtual' })).rejects.toThrow('cannot run in virtual time'));
