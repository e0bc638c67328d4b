// `ip route` stands in for a daemon here; interop/routing.test.mjs runs BIRD.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describeWithHosts, sh } from '../ports/hosts';
import { until } from '../support/ndn-peer';
import { side, start } from './linux-lab';

const addressesOf = (device) => sh(`ip -brief address show ${device} scope global`).trim().split(/\s+/).slice(2);
const by = (link, via, rest = {}) => ({ interface: link, via, ...rest });
const hop = (...hops) => [{ 'next-hop': hops.length === 1 ? hops[0] : hops }];

describeWithHosts('with Linux behind the interfaces', () => {
  test('Linux talks to the hosts by the TAP devices, and transit traffic goes past it', async () => {
    const { a, b, after, counters } = await start();
    await after('ip address add 192.0.2.1/32 dev lo', '192.0.2.1', [{ 'ip-deliver': 'core' }]);
    for (const address of ['10.0.1.1', '10.0.2.1', '2001:db8:1::1', '192.0.2.1'])
      expect(await a.ping(address)).toContain('ttl=64');
    for (const address of ['10.0.2.2', '2001:db8:2::2']) {
      const { stdout } = await promisify(execFile)('ping', ['-c1', '-w10', '-s3000', address]);
      expect(stdout).toContain('3008 bytes from');
    }
    b.sh('ip route add local 16.0.0.0/8 dev lo');
    await after('ip route add 16.0.0.0/8 via 10.0.2.2', '16.0.0.0/8', hop(by('wan', '10.0.2.2')));
    const before = (await counters('tap1')).tx_octets;
    expect(await a.echo(b, '16.1.2.3')).toBe(true);
    expect((await counters('tap1')).tx_octets - before).toBeLessThan(2000);
  });

  test('a TAP device has the carrier, the MTU and the addresses of its interface', async () => {
    const { b, client } = await start();
    b.sh('ip link set eth0 down');
    await until(() => sh('ip link show wan').includes('NO-CARRIER'));
    b.sh('ip link set eth0 up');
    sh('ip link set eth2 mtu 1400');
    await until(() => /LOWER_UP> mtu 1400/.test(sh('ip link show wan')));
    await client.apply({ version: 1, objects: side('wan', 2, { addresses: ['10.0.7.1/24'] }) });
    expect(addressesOf('wan')).toEqual(['10.0.7.1/24']);
  });

  test('a daemon can use the link-local address of a TAP device at once', async () => {
    // Linux checks an address that it makes itself, and this stretches the check to minutes.
    sh('echo 200 > /proc/sys/net/ipv6/conf/default/dad_transmits');
    await start();
    for (const name of ['lan', 'wan']) await until(() => sh(`ip -6 address show ${name} scope link -tentative`));
    expect(sh('for name in lan wan; do ip -6 address show $name tentative; done')).toBe('');
  });

  test('a TAP device that refuses an address comes up with the others', async () => {
    const { client } = await start();
    sh('ip link add eth3 mtu 1200 up type veth peer name far; ip link set far up');
    await client.apply({ version: 1, objects: side('dmz', 3) });
    await until(() => sh('ip link show dmz').includes('LOWER_UP'));
    expect(addressesOf('dmz')).toEqual(['10.0.3.1/24']);
    await client.apply({ version: 1, objects: side('dmz', 3, { addresses: ['10.0.7.1/24'] }) });
    expect(addressesOf('dmz')).toEqual(['10.0.7.1/24']);
  });

  test('the table follows metrics, replacements, several hops and the kinds of route', async () => {
    const { after } = await start();
    const net = '16.0.0.0/8';
    await after(`ip route add ${net} via 10.0.2.2 metric 20`, net, hop(by('wan', '10.0.2.2')));
    await after(`ip route add ${net} via 10.0.1.2 metric 10`, net, hop(by('lan', '10.0.1.2')));
    await after(
      `ip route replace ${net} metric 10 nexthop via 10.0.1.2 nexthop via 10.0.2.3 weight 3`,
      net,
      hop(by('lan', '10.0.1.2'), by('wan', '10.0.2.3', { weight: 3 })),
    );
    await after(`ip route replace ${net} dev lo metric 10`, net, hop(by('wan', '10.0.2.2')));
    await after(`ip route prepend ${net} via 10.0.2.9 metric 20`, net, hop(by('wan', '10.0.2.9')));
    await after(`ip route del ${net} via 10.0.2.9`, net, hop(by('wan', '10.0.2.2')));
    await after(
      `ip route replace ${net} via inet6 fe80::9 dev wan metric 20`,
      net,
      hop(by('wan', 'fe80::9', { anyFamily: true })),
    );
    await after(`ip route add prohibit ${net}`, net, [{ 'ip-reject': 'prohibited' }]);
    await after(`ip route replace blackhole ${net}; ip route add 17.0.0.0/8 dev wan table 7`, net, ['drop']);
    await after('true', '17.0.0.0/8', undefined);

    const six = '2001:db8:f::/48';
    await after(
      `ip route add ${six} via fe80::1 dev lan; ip route append ${six} via fe80::2 dev wan`,
      six,
      hop(by('lan', 'fe80::1'), by('wan', 'fe80::2')),
    );
    await after(`ip route del ${six} via fe80::1 dev lan`, six, hop(by('wan', 'fe80::2')));
    await after(`ip route del ${six}`, six, undefined);
  });

  test('of several routes with one prefix and metric, the table has the one that Linux uses', async () => {
    const { after } = await start();
    const [lan, wan] = [hop(by('lan', '10.0.1.2')), hop(by('wan', '10.0.2.2'))];
    let marks = 0;
    /** For what must change nothing: a later route shows that it has been heard. */
    async function still(commands, prefix, actions) {
      const mark = `15.${++marks}.0.0/16`;
      await after(`${commands}; ip route add blackhole ${mark}`, mark, ['drop']);
      await after('true', prefix, actions);
    }
    const twins = '16.0.0.0/8';
    await still(`ip route add ${twins} via 10.0.2.2 proto static; ip route append ${twins} via 10.0.2.2`, twins, wan);
    await still(`ip route del ${twins} proto static`, twins, wan);
    await after(`ip route replace throw ${twins}`, twins, undefined);

    const front = '17.0.0.0/8';
    sh('ip nexthop add id 1 via 10.0.2.2 dev wan');
    await still(`ip route add ${front} via 10.0.1.2; ip route append ${front} nhid 1`, front, lan);
    await still('ip nexthop replace id 1 via 10.0.2.3 dev wan', front, lan);

    const behind = '18.0.0.0/8';
    sh('ip link add other up type veth peer name far; ip link set far up');
    await after(`ip route add ${behind} via 10.0.2.2`, behind, wan);
    await after(`ip route prepend ${behind} dev other`, behind, undefined);
    await after('ip link set other down', behind, wan);
  });

  test('a next hop comes back with the address of its device', async () => {
    const { after, client } = await start();
    await client.apply({ version: 1, objects: side('wan', 2, { addresses: ['2001:db8:2::1/64'] }) });
    const [net, address] = ['16.0.0.0/8', '10.0.2.1/24 dev wan'];
    const both = hop(by('lan', '10.0.1.2'), by('wan', '10.0.2.2'));
    await after(`ip address add ${address}; ip route add ${net} nexthop via 10.0.1.2 nexthop via 10.0.2.2`, net, both);
    // More than once, since the devices' own late news also leads to a listing.
    for (let round = 0; round < 4; round++) {
      await after(`ip address del ${address}`, net, hop(by('lan', '10.0.1.2')));
      await after(`ip address add ${address}`, net, both);
    }
  });

  test('routes that Linux drops without a word go too, and an entry of the graph comes first', async () => {
    const { after, client, counters } = await start();
    const net = '16.0.0.0/8';
    await after(
      `ip nexthop add id 1 via 10.0.2.2 dev wan; ip route add ${net} nhid 1`,
      net,
      hop(by('wan', '10.0.2.2')),
    );
    await after('ip nexthop replace id 1 via 10.0.2.3 dev wan', net, hop(by('wan', '10.0.2.3')));
    await client.addEntries('routes', { [net]: ['drop'] });
    await after('ip nexthop replace id 1 via 10.0.2.4 dev wan', net, ['drop']);
    await client.removeEntries('routes', [net]);
    await after('true', net, hop(by('wan', '10.0.2.4')));
    await after('ip nexthop del id 1', net, undefined);

    const { entries } = await counters('routes');
    sh('for n in $(seq 0 4999); do echo route add 20.$((n / 256)).$((n % 256)).0/24 via 10.0.2.2; done | ip -batch -');
    await until(async () => (await counters('routes')).entries === entries + 5000);
    expect((await client.export()).text).not.toContain('20.0.0.0');
    sh('ip link set wan down');
    await until(async () => (await counters('routes')).entries === entries);
  });
});
