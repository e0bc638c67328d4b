// The same seeded frames go through our router and through Linux's, and what comes out must be the same, byte for byte.
// docs/routing.md lists where they differ. Each of those is either a setting of Linux below, or a case in DIFFERENCES.
import { Random } from '../../src/core/random';
import { Pipeline } from '../../src/pipeline/pipeline';
import { describeWithHosts, Host, sh } from '../ports/hosts';
import { labContext } from '../support/lab';
import { fromA, IP4, IP6, MAC, routerLab } from './lab';
import { cat, DF, EVERYONE, eth, icmp, ip, piece, ping, question, raw, tcp, u32, udp, withoutId } from './wire';

const LINUX_SETTINGS = {
  'ipv4/ip_forward': 1,
  'ipv6/conf/all/forwarding': 1,
  'ipv4/conf/*/rp_filter': 0,
  'ipv4/conf/*/accept_source_route': 0,
  'ipv4/conf/*/arp_ignore': 1,
  'ipv4/conf/*/send_redirects': 0,
  'ipv6/auto_flowlabels': 0,
  // Not differences: these keep Linux's clock out of the comparison.
  'ipv4/icmp_ratemask': 0,
  'ipv6/icmp/ratemask': '',
  'ipv6/conf/*/accept_dad': 0,
  'ipv?/neigh/*/delay_first_probe_time': 1000,
};

const REFUSED = {
  unreachable: ['198.51.100.1', '2001:db8:e::1'],
  prohibit: ['198.51.100.2', '2001:db8:e::2'],
  blackhole: ['198.51.100.3', '2001:db8:e::3'],
};
const ROUTES = {
  '172.16.0.0/16': [{ 'next-hop': { interface: 'lan', via: IP4.A } }],
  '203.0.113.0/24': [{ 'next-hop': { interface: 'wan', via: IP4.B } }],
  '2001:db8:ff::/48': [{ 'next-hop': { interface: 'wan', via: IP6.B } }],
  [REFUSED.unreachable[0]]: [{ 'ip-reject': 'host-unreachable' }],
  [REFUSED.unreachable[1]]: [{ 'ip-reject': 'no-route' }],
  ...Object.fromEntries(REFUSED.prohibit.map((address) => [address, [{ 'ip-reject': 'prohibited' }]])),
  ...Object.fromEntries(REFUSED.blackhole.map((address) => [address, ['drop']])),
};
const A_LINK_LOCAL = 'fe80::a';

async function linuxRouter() {
  const router = new Host();
  for (const [port, name] of [
    ['a', 'lan'],
    ['b', 'wan'],
  ]) {
    sh(`ip link add name ${port} type veth peer name ${name} address ${MAC[name]} netns ${router.path}`);
  }
  router.sh(`
    ${Object.entries(LINUX_SETTINGS)
      .map(([path, value]) => `for file in /proc/sys/net/${path}; do echo ${value} > $file; done`)
      .join('\n')}
    ip link set wan mtu 1400`);
  for (const family of [IP4, IP6]) {
    for (const [name, host] of [
      ['lan', 'A'],
      ['wan', 'B'],
    ]) {
      router.configure(name, `${family[name]}/${family === IP4 ? 24 : 64}`);
      router.sh(`ip neigh add ${family[host]} lladdr ${MAC[host]} dev ${name}`);
    }
  }
  const { context } = await labContext({ a: { kernel: 'a' }, b: { kernel: 'b' } });
  router.sh(`
    ip route add 172.16.0.0/16 via ${IP4.A}; ip route add 203.0.113.0/24 via ${IP4.B}; ip route add 2001:db8:ff::/48 via ${IP6.B}
    ${Object.entries(REFUSED)
      .flatMap(([type, addresses]) => addresses.map((address) => `ip route add ${type} ${address}`))
      .join('\n')}
    for try in $(seq 100); do ip -6 route show table local | grep -q 'local fe80.*lan' && break; sleep 0.05; done`);

  // Linux deals with a frame before it takes the next, so the answer to a question comes after all that was due before it.
  const last = {
    a: question(['02:00:00:00:00:ee', '0.0.0.0'], IP4.lan),
    b: question(['02:00:00:00:00:ee', '0.0.0.0'], IP4.wan),
  };
  const pipeline = context.services.get(Pipeline);
  const write = (port, frame) => {
    pipeline.arrival.parse(frame, 0, frame.length, context.objects.get(port).framing);
    context.objects.get(port).write(pipeline.arrival);
  };
  return (frames) =>
    new Promise((resolve) => {
      const out = {};
      let waiting = 2;
      const stop = pipeline.observe({
        arrive({ id }, { bytes, start, end }) {
          const frame = Buffer.from(bytes.subarray(start, end));
          const isGroupReport = frame[0] === 0x33 && frame[20] === 0 && frame[54] === 58;
          if (frame[5] !== 0xee && !isGroupReport) out[id] = [...(out[id] ?? []), frame];
          if (frame[5] !== 0xee || --waiting > 0) return;
          stop();
          resolve(out);
        },
      });
      context.batch.run(() => {
        for (const frame of [...frames, last.a]) write('a', frame);
      });
      context.batch.run(() => write('b', last.b));
    });
}

/** The frames of one case. */
function randomCase(random, id) {
  const pick = (...choices) => choices[random.below(choices.length)];
  const rarely = () => random.below(12) === 0;
  const six = pick(0, 1);
  const { A, B, lan, wan, far } = six ? IP6 : IP4;
  if (rarely()) {
    const asker = pick(six ? `2001:db8:1::a:${id.toString(16)}` : `10.0.1.${10 + (id % 200)}`, six ? '::' : '0.0.0.0');
    const target = pick(lan, lan, wan, B, six ? 'fe80::ff:fe00:101' : lan);
    return [question(['02:00:00:00:01:77', asker], target, asker === '::' ? undefined : pick(undefined, MAC.lan))];
  }

  const oddSources = six
    ? ['::', '::1', 'ff02::1', A_LINK_LOCAL]
    : ['0.0.0.0', '127.0.0.1', '224.0.0.9', '255.255.255.255', lan];
  const oddTargets = six
    ? ['::1', 'ff02::1', 'ff0e::5', 'fe80::ff:fe00:101']
    : ['127.0.0.1', '224.0.0.9', '255.255.255.255', '10.0.1.255', '10.0.2.255'];
  const nowhere = six ? '2001:db8:dead::1' : '192.0.2.1';
  // Linux limits the errors that IPv4 routes cause for each sender, whatever its settings.
  const src = rarely() ? pick(...oddSources) : six ? A : `172.16.${id >> 8}.${id & 255}`;
  const dst = rarely()
    ? pick(...oddTargets)
    : pick(B, B, B, far, far, lan, wan, nowhere, pick(...Object.values(REFUSED))[six]);
  const header = six ? 40 : 20;
  const size = pick(
    0,
    1,
    random.below(200),
    random.below(1400),
    1400 - header - pick(7, 8, 9, 19, 20, 21),
    1500 - header - 24,
  );
  const quoted = ip(dst, src);
  const upper = pick(
    udp(size, random.below(65_536)),
    tcp({ size, flags: pick(2, 0x10, 0x11, 4, 0x12, 1, 0), seq: random.int32(), ack: random.int32() }),
    ping(size),
    ping(size, true),
    icmp(six ? pick(1, 3, 4, 100) : pick(3, 11, 12, 40), 0, u32(0), quoted),
    raw(253, Buffer.alloc(size + 1, 7)),
  );
  const fields = { id: id + 1, ttl: pick(64, 64, 64, 255, 2, 1, 1, 0), qos: pick(0, 0, random.below(256)) };
  const frameOf = (packet) => (rarely() ? eth(pick(EVERYONE, '02:00:00:00:00:99'), MAC.A, packet) : fromA(packet));

  if (rarely()) {
    const long = pick(udp(2000), ping(2000));
    const cut = pick(1000, 1448);
    return pick([[0, cut], [cut]], [[cut], [0, cut]]).map((range) =>
      fromA(piece(src, dst, long, range[0], range[1], fields)),
    );
  }
  if (six && rarely()) {
    const [protocol, bytes] = pick(udp(), ping())(src, dst);
    return [frameOf(ip(src, dst, raw(pick(0, 60), cat([protocol, 0, 1, 4, 0, 0, 0, 0], bytes)), fields))];
  }
  // An option that fragments repeat, one that they do not, and padding.
  const options = rarely() ? pick([0x9e, 4, 1, 2], [0x1e, 4, 1, 2], [1, 1, 1, 0]) : [];
  const packet = ip(src, dst, upper, { ...fields, fragment: pick(0, DF), options });
  if (rarely()) packet[pick(six ? packet.length - 1 : 10, packet.length - 1)] ^= 0x10;
  return [frameOf(cat(packet, Buffer.alloc(packet.length < 100 && rarely() ? 6 : 0)))];
}

/** Whoever makes a packet makes up its ID. */
function comparable(out) {
  const text = (frame) => {
    const own = frame[14] >> 4 === 6 ? frame[21] === 64 && frame[20] === 44 : frame[22] === 64;
    if (!own) return frame.toString('hex');
    return frame[14] >> 4 === 6 ? Buffer.from(frame).fill(0, 58, 62).toString('hex') : withoutId(frame);
  };
  return { a: out.a?.map(text) ?? [], b: out.b?.map(text) ?? [] };
}

const kindsOf = (out) =>
  Object.entries(out).flatMap(([port, frames]) =>
    frames.map(
      (frame) =>
        `${port} ${frame[14] >> 4 === 6 ? frame.subarray(54, 56).join('/') : frame.subarray(34, 36).join('/')}`,
    ),
  );

describeWithHosts('beside a Linux router', () => {
  async function both() {
    const lab = await routerLab({ wan: { mtu: 1400 }, routes: ROUTES, core: { errorsPerSecond: 1_000_000 } });
    const linux = await linuxRouter();
    const introduction = question([MAC.A, A_LINK_LOCAL], IP6.lan);
    lab.send('a', introduction);
    await linux([introduction]);
    return async (frames) => ({ ours: lab.send('a', ...frames), linux: await linux(frames) });
  }

  test('seeded frames come out the same', async () => {
    const through = await both();
    const random = new Random(Number(process.env.SEED ?? 14));
    const seen = new Set();
    for (let id = 0; id < Number(process.env.CASES ?? 1500); id++) {
      const frames = randomCase(random, id);
      const { ours, linux } = await through(frames);
      for (const kind of kindsOf(linux)) seen.add(kind);
      const sent = frames.map((frame) => frame.toString('hex'));
      expect({ sent, ...comparable(ours) }).toEqual({ sent, ...comparable(linux) });
    }
    const errors = ['3/0', '3/1', '3/2', '3/3', '3/4', '3/13', '11/0', '1/0', '1/1', '1/4', '2/0', '4/1'];
    expect([...seen]).toEqual(expect.arrayContaining([...errors, '0/0', '129/0', '136/0'].map((kind) => `a ${kind}`)));
  });

  test('the listed differences are real', async () => {
    const through = await both();
    const recordRoute = [7, 7, 4, 0, 0, 0, 0, 0];
    const DIFFERENCES = {
      'record route': [ip(IP4.A, IP4.B, udp(), { options: recordRoute }), 1, 1],
      'an unknown hop-by-hop option': [ip(IP6.A, IP6.B, raw(0, [59, 0, 0x5e, 4, 0, 0, 0, 0])), 1, 0],
      'a timestamp request': [ip(IP4.A, IP4.lan, icmp(13, 0, Buffer.alloc(16))), 0, 1],
      'the subnet-router address': [ip(IP6.A, '2001:db8:1::', ping()), 1, 1],
      'from a broadcast address': [ip('10.0.1.255', IP4.B), 0, 1],
    };
    for (const [name, [packet, ...counts]] of Object.entries(DIFFERENCES)) {
      const { ours, linux } = await through([fromA(packet)]);
      expect([name, kindsOf(ours).length, kindsOf(linux).length]).toEqual([name, ...counts]);
      expect(comparable(ours)).not.toEqual(comparable(linux));
    }
  });
});
