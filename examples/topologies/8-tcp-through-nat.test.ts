// A megabyte of TCP through a NAT, a lossy link and a narrow one.
//
//   laptop --- home (NAT) --- isp ---------------- edge --- server
//                     2% loss        MTU 1,400
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { Topology } from 'fwdplane/testing';

let net: Topology;
beforeEach(async () => {
  net = await Topology.start({
    hosts: { laptop: '192.168.1.20/24', server: '198.51.100.80/24' },
    nodes: { home: { file: join(__dirname, 'home-router.yaml') } },
    links: [
      ['laptop', 'home', { ports: { home: 'inside' } }],
      ['home', 'isp', { ports: { home: 'outside' }, delayMs: 10, bitsPerSecond: 20e6, loss: 0.02 }],
      ['isp', 'edge', { mtu: 1400 }],
      ['edge', 'server'],
    ],
  });
});
afterEach(() => net.close());

test('an upload arrives whole, from the address of the NAT', async () => {
  const upload = randomBytes(1 << 20);
  const listener = net.host('server').listen(80);
  const client = await net.host('laptop').connect(net.host('server'), 80);
  await client.end(upload);

  const served = await listener.accept();
  expect(served.remote.address).toBe('203.0.113.2');
  expect((await served.readAll()).equals(upload)).toBe(true);
  // The NAT has translated the "too big" that isp sent, and TCP has made good what was lost.
  expect(client.mss).toBe(1360);
  expect(client.retransmissions).toBeGreaterThan(0);
});

test('nobody outside can connect to the laptop', async () => {
  net.host('laptop').listen(22);
  const attempt = net.host('server').connect('192.168.1.20', 22, { timeoutMs: 5000 });
  await expect(attempt).rejects.toThrow(/at home .* after no match in let-in/);
});
