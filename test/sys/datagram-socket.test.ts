import { networkInterfaces } from 'node:os';
import fc from 'fast-check';
import { Batch } from '../../src/core/batch';
import { systemClock } from '../../src/core/clock';
import { AddressMap } from '../../src/sys/address-map';
import { Destination } from '../../src/sys/destination';
import { loadNative } from '../../src/sys/native';
import { PortableUdpSocket } from '../../src/sys/portable-udp-socket';
import { SocketAddress } from '../../src/sys/socket-address';
import { describeWithHosts, sh } from '../ports/hosts';
import { until } from '../support/ndn-peer';

const at = (text) => SocketAddress.parse(text)!;
const batch = new Batch(systemClock, (error) => {
  throw error;
});
const owner = { batch, guard: (work) => batch.run(work) };

const kinds = { portable: (options) => PortableUdpSocket.open(owner, options) };
if (process.platform === 'linux') kinds.batched = async (options) => new (loadNative().UdpSocket)(owner, options);

describe.each(Object.keys(kinds))('%s UDP socket', (kind) => {
  const opened = [];
  afterEach(() => {
    for (const socket of opened.splice(0)) socket.close();
  });

  async function open(options = {}) {
    const socket = await kinds[kind]({ local: at('127.0.0.1:0'), ...options });
    opened.push(socket);
    const end = { socket, got: [], from: [], lost: [] };
    socket.start({
      receive(bytes, start, stop, from) {
        end.got.push(Buffer.from(bytes.subarray(start, stop)).toString('hex'));
        end.from.push(String(from));
      },
      lost: (reason, count) => end.lost.push([reason, count]),
    });
    return end;
  }
  const send = (end, bytes, to?) => end.socket.send(bytes, 0, bytes.length, to && new Destination(to.socket.local));

  test('keeps the bounds and order of datagrams for each peer, whatever their sizes', async () => {
    const [sender, ...peers] = [await open(), await open(), await open(), await open()];
    const run = fc.record({ peer: fc.nat(2), size: fc.constantFrom(0, 1, 40, 41, 1200), times: fc.nat(70) });
    await fc.assert(
      fc.asyncProperty(fc.array(run, { maxLength: 2 }), fc.array(run, { maxLength: 30 }), async (runs, singles) => {
        const expected = peers.map(() => []);
        let serial = 0;
        for (const peer of peers) peer.got.length = 0;
        batch.run(() => {
          for (const { peer, size, times } of [...singles.map((one) => ({ ...one, times: 1 })), ...runs]) {
            for (let i = 0; i < Math.min(times, size > 1000 ? 30 : 70); i++) {
              const bytes = Buffer.alloc(size, serial++);
              expected[peer].push(bytes.toString('hex'));
              send(sender, bytes, peers[peer]);
            }
          }
        });
        await until(() => peers.every((peer, i) => peer.got.length >= expected[i].length));
        expect(peers.map((peer) => peer.got)).toEqual(expected);
      }),
      { seed: 1, numRuns: 40 },
    );
    expect(new Set(peers[0].from)).toEqual(new Set([String(sender.socket.local)]));
  });

  test('loses only the datagram that is too big', async () => {
    const [a, b] = [await open(), await open()];
    for (const size of [1, 65_508, 2]) send(a, Buffer.alloc(size), b);
    await until(() => b.got.length === 2 && a.lost.length === 1);
    expect([a.lost, b.got]).toEqual([[['too-big', 1]], ['00', '0000']]);
  });

  test('lives on after its peer was unreachable', async () => {
    const gone = await open();
    const a = await open({ remote: gone.socket.local });
    gone.socket.close();
    await until(() => send(a, Buffer.of(1)) && a.lost.length > 0);
    expect(a.lost[0]).toEqual(['unreachable', 1]);
    const back = await open({ local: gone.socket.local });
    send(back, Buffer.of(7), a);
    await until(() => a.got.length > 0);
    expect(a.got).toEqual(['07']);
  });

  test('sends what is queued when it closes, and then takes no more', async () => {
    const [a, b] = [await open(), await open()];
    send(a, Buffer.of(9), b);
    a.socket.close();
    expect(send(a, Buffer.of(10), b)).toBe(false);
    await until(() => b.got.length > 0);
    expect(b.got).toEqual(['09']);
  });

  test('refuses an address in use', async () => {
    const a = await open();
    await expect(open({ local: a.socket.local })).rejects.toMatchObject({ code: 'EADDRINUSE' });
  });

  test('gets a multicast group that it joined', async () => {
    const multicast = { group: at('239.255.77.1:0'), device: '127.0.0.1', loop: true };
    const member = await open({ local: multicast.group, multicast });
    const sender = await open({ multicast });
    send(sender, Buffer.of(5), member);
    await until(() => member.got.length > 0);
    expect(member.from).toEqual([String(sender.socket.local)]);
  });

  describeWithHosts('on a link', () => {
    test('an IPv6 group is joined by device, and a link-local sender can be answered', async () => {
      sh('ip link add x type veth peer name y');
      for (const [device, ip] of [
        ['x', 'fe80::1'],
        ['y', 'fe80::2'],
      ]) {
        sh(`cd /proc/sys/net/ipv6/conf/${device}; echo 1 > addr_gen_mode; echo 0 > disable_ipv6`);
        sh(`ip addr add ${ip}/64 dev ${device} nodad; ip link set ${device} up`);
      }
      await until(() => networkInterfaces().x && networkInterfaces().y);
      const group = at('[ff02::1234%x]:56363');
      const member = await open({ local: at('[::]:56363'), multicast: { group, device: 'y' } });
      const sender = await open({ local: at('[::]:7000'), multicast: { group, device: 'x' } });
      await until(() => sender.socket.send(Buffer.of(1), 0, 1, new Destination(group)) && member.got.length > 0);
      expect(member.from[0]).toBe('[fe80::1%y]:7000');
      member.socket.send(Buffer.of(2), 0, 1, new Destination(at(member.from[0])));
      await until(() => sender.got.length > 0);
      expect([sender.got, sender.from]).toEqual([['02'], ['[fe80::2%x]:56363']]);
    });
  });
});

describe('socket addresses', () => {
  test.each([
    ['10.1.2.3:6363', '10.1.2.3:6363'],
    ['[2001:DB8:0:0::1]:65535', '[2001:db8::1]:65535'],
    ['[::]:0', '[::]:0'],
    ['[::ffff:1.2.3.4]:9', '[::ffff:1.2.3.4]:9'],
    ['[fe80::%later]:1', '[fe80::%later]:1'],
    ['[fe80::%9999]:1', '[fe80::%9999]:1'],
  ])('%s reads as %s', (text, shown) => expect(String(at(text))).toBe(shown));

  test.each(['', '1.2.3.4', '1.2.3:4', '1.2.3.4:65536', '::1:5', '[1.2.3.4]:5', 'localhost:1'])('%j is none', (text) =>
    expect(at(text)).toBeUndefined(),
  );

  test('are keys of a map by value', () => {
    const map = new AddressMap(7);
    map.set(at('1.1.1.1:1'), 'old');
    map.set(at('1.1.1.1:1'), 'a');
    map.set(at('1.1.1.1:2'), 'b');
    map.delete(at('1.1.1.1:2'));
    expect([map.size, map.get(at('1.1.1.1:1')), map.get(at('1.1.1.1:2'))]).toEqual([1, 'a', undefined]);
  });
});
