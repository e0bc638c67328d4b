// Real Linux hosts, with their default offloads and no static neighbours.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parseGraph } from '../../src/graph/load';
import { describeWithHosts, Host, sh } from '../ports/hosts';
import { testContext } from '../support/dataplane';
import { labContext } from '../support/lab';
import { routerObjects } from './lab';

const GRAPH = readFileSync(join(__dirname, '../../examples/routing/dual-stack.yaml'), 'utf8');

describeWithHosts('a router on devices', () => {
  test('an interface on an aggregate has the least MTU of its members', async () => {
    sh('ip link add one mtu 9000 type veth peer name two mtu 2000');
    const { context } = await labContext({
      ...routerObjects({ wan: { port: 'bond' } }),
      one: { kernel: 'one' },
      two: { kernel: 'two' },
      bond: { aggregate: { members: ['one', 'two'], hash: 'crc32', fields: ['ip.dst'] } },
    });
    expect(context.objects.get('wan').details().mtu).toBe('2000');
  });

  test.each([
    ['10.0.1.1', '10.0.2.2'],
    ['2001:db8:1::1', '2001:db8:2::2'],
  ])('with dual-stack.yaml, hosts see the router %s, and reach %s across an MTU of 1,400', async (router, target) => {
    const [a, b] = [1, 2].map((n) => {
      const host = Host.on(`eth${n}`, `10.0.${n}.2/24`).configure('eth0', `2001:db8:${n}::2/64`);
      host.sh(`ip route add default via 10.0.${n}.1; ip route add default via 2001:db8:${n}::1`);
      return host;
    });
    const { apply, counters } = await testContext();
    await apply(parseGraph(GRAPH).graph);
    sh('ip link set eth2 mtu 1400');
    // B asks for segments that its link cannot carry, so TCP depends on the router's "too big".
    b.sh('ip link set eth0 mtu 1400');
    b.sh('ip route change default via 10.0.2.1 advmss 1460; ip route change default via 2001:db8:2::1 advmss 1440');
    const ping = (...args) =>
      a
        .inside(() => promisify(execFile)('ping', ['-n', '-c1', '-w10', ...args]))
        .then(
          ({ stdout }) => stdout,
          ({ stdout }) => stdout,
        );

    expect(await a.ping(target)).toContain('ttl=63');
    expect(await ping('-s4000', router)).toContain('4008 bytes from');
    expect(await ping('-t1', target)).toMatch(new RegExp(`From ${router} .*exceeded`));
    expect(await a.echo(b, target, 4 << 20)).toBe(true);
    expect(a.sh(`ip route get ${target}`)).toContain('mtu 1400');
    expect((await counters('eth1')).drops['too-big']).toBeGreaterThan(0);
    expect(await ping('-s4000', target)).toContain('4008 bytes from');
  });
});

test('dual-stack.yaml has at most 30 lines', () => {
  expect(GRAPH.trimEnd().split('\n').length).toBeLessThanOrEqual(30);
});
