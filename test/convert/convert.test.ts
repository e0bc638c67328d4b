import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { load } from 'js-yaml';
import { convertConfiguration } from '../../src/convert/convert';
import { parseInfo } from '../../src/convert/info-format';
import { FwdError } from '../../src/core/errors';
import { formatGraph } from '../../src/graph/format';
import { parseGraph } from '../../src/graph/load';
import { stockGraph } from '../../src/graph/stock';
import { KeyChain } from '../../src/ndn/security/key-chain';
import { scratchFolder } from '../support/command';

const folder = scratchFolder();
const certificate = new KeyChain().createKey('/admin').toBase64();
writeFileSync(join(folder, 'admin.cert'), certificate);

/** `settings` has those of each object, by ID. The graph must be one that can be read. */
function convert(text: string) {
  const conversion = convertConfiguration(Buffer.from(text), join(folder, 'conf'));
  const { graph } = parseGraph(conversion.text);
  const { objects } = load(conversion.text);
  const settings = Object.fromEntries(Object.entries(objects).map(([id, object]) => [id, Object.values(object)[0]]));
  return {
    ...conversion,
    graph,
    objects,
    settings,
    warned: conversion.warnings.map((warning) => warning.split(': ')[1]),
  };
}

const OPEN = `authorizations { authorize { certfile any
  privileges { faces "" fib "" cs "" strategy-choice } } }`;
const ANY = '{ trust-anchor { type any } }';
/** A file in which nothing is restricted, but by `rib`. */
const nfd = (text, rib = '') =>
  convert(`${text}\n${OPEN}\nrib {\nlocalhost_security ${ANY}\nprefix_announcement_validation ${ANY}\n${rib} }`);

describe('the INFO format', () => {
  const flat = ({ children }) => children.map((it) => [it.key, it.value, ...flat(it)]);

  test('has comments, quotes, escapes, continued lines and includes', () => {
    writeFileSync(join(folder, 'part'), 'included yes\n');
    const text = 'a 1 ; "no\n"b c" "x;\\"y" \\\n "z"\n{\n  regex ^<>{1,3}\\\\1\n  #include "part"\n  bare\n}\n';
    expect(flat(parseInfo(text, join(folder, 'conf')))).toEqual([
      ['a', '1'],
      ['b c', 'x;"yz', ['regex', '^<>{1,3}\\1'], ['included', 'yes'], ['bare', '']],
    ]);
  });

  test.each([
    ['a\n{\nb {\n}', 'f:1: the section "a" is not closed'],
    ['a\n}', 'f:2: this } closes nothing'],
    ['a "b', 'f:1: a quote is not closed'],
    ['a \\1', 'no escape'],
    ['# note', 'a comment begins with ;'],
    ['a {'.repeat(40), 'nested too deeply'],
  ])('refuses %j', (text, message) => expect(() => parseInfo(text, 'f')).toThrow(message));

  test('refuses a file that includes itself', () => {
    writeFileSync(join(folder, 'loop'), '#include "loop"\n');
    expect(() => parseInfo('#include "loop"', join(folder, 'conf'))).toThrow('more than 64 files');
  });
});

describe('nfd.conf', () => {
  test('gives the stages of the stock graph, and its own tables', () => {
    const { objects, settings, warnings, process, graph } = nfd(
      `general { user ndn
        group staff }
      log { default_level TRACE }
      forwarder { default_hop_limit 16 }
      tables {
        cs_max_packets 500
        cs_policy priority_fifo
        cs_unsolicited_policy admit-local
        strategy_choice { /sync /localhost/nfd/strategy/multicast/v=5 }
        network_region { /campus } }`,
      'readvertise_nlsr yes',
    );
    const stages = (it) => formatGraph({ ...it, objects: it.objects.filter(({ id }) => id === 'ndn') });
    expect(stages(graph)).toBe(stages(stockGraph()));
    expect(settings).toMatchObject({
      cs: { capacity: 500, policy: 'priority-fifo', unsolicited: 'admit-local' },
      fib: { defaultHopLimit: 16 },
      rib: { readvertise: ['nlsr'] },
      management: { refusedSchemes: ['tcp4', 'tcp6', 'udp4', 'udp6'] },
    });
    expect([objects.fib.entries, objects.region.entries]).toEqual([
      { '/sync': { strategy: 'multicast/v=5' } },
      ['/campus'],
    ]);
    expect([process, warnings]).toEqual([{ user: 'ndn:staff', logLevel: 'debug' }, []]);
  });

  test('gives a port for each kind of face, and names what has no effect', () => {
    const { settings, warned } = nfd(`log { Forwarder DEBUG }
      face_system {
        general { enable_congestion_marking no }
        unix { path /tmp/x.sock }
        tcp { listen no
          enable_v6 no
          local { blacklist { subnet 127.0.0.2/32 } } }
        udp { port 7000
          enable_v4 no
          idle_timeout 5
          unicast_mtu 1400
          keep_alive_interval 25
          mcast_group_v6 ff02::99
          mcast_ad_hoc yes
          whitelist { ifname en*
            ether 0200.0000.0001 } }
        ether { mcast_group 01:00:5E:00:00:01
          whitelist { } }
        websocket { enable_v6 no }
        netdev_bound { rule { remote udp4://192.0.2.1:6363 } } }`);
    const link = { congestionMarking: false };
    const { ndn, acl, pit, dnl, cs, fib, region, rib, management, ...ports } = settings;
    expect(ports).toEqual({
      unix: { uri: 'unix:///tmp/x.sock', link },
      tcp4: { uri: 'tcp4://0.0.0.0:6363', accept: false, localSubnets: { allow: ['*'], deny: ['127.0.0.2/32'] }, link },
      udp6: { uri: 'udp6://[::]:7000', idleTimeoutMs: 5000, link: { ...link, mtu: 1400 } },
      'udp6-multicast': {
        group: 'udp6://[ff02::99]:56363',
        devices: { allow: ['en*', '02:00:00:00:00:01'] },
        link: { ...link, adHoc: true },
      },
      ether: { group: 'ether://[01:00:5e:00:00:01]', devices: { allow: [] }, link, unicast: { link } },
      ws4: { uri: 'ws://0.0.0.0:9696', link },
    });
    expect(management.refusedSchemes).toEqual(['tcp6', 'udp4']);
    expect(warned).toEqual(['log.Forwarder', 'face_system.udp.keep_alive_interval', 'face_system.netdev_bound.rule']);
  });

  test('keeps every restriction, also through an export', () => {
    const { settings, graph, warned } = convert(`authorizations { authorize { certfile admin.cert
        privileges { fib } } }
      rib { localhop_security {
        rule { id "the commands"
          for interest
          filter { type name
            name /localhop/nfd
            relation is-prefix-of }
          checker { type customized
            sig-type rsa-sha256
            key-locator { type name
              regex ^<admin> } } }
        rule { id certificates
          for data
          checker { type hierarchical } }
        trust-anchor { type file
          file-name admin.cert }
        trust-anchor { type dir
          dir anchors
          refresh 10m } } }`);
    const file = join(folder, 'admin.cert');
    expect(settings.management).toMatchObject({
      authorizations: [{ certificate: file, privileges: ['fib'] }],
      localhopSecurity: {
        anchors: [file],
        anchorPaths: [join(folder, 'anchors')],
        refreshMs: 600_000,
        rules: [
          {
            for: 'interest',
            filters: [{ name: '/localhop/nfd', relation: 'is-prefix-of' }],
            checkers: [{ signature: 'rsa-sha256', keyLocator: { regex: '^<admin>' } }],
          },
          { for: 'data', checkers: [{ hierarchical: true }] },
        ],
      },
    });
    // What the file leaves out accepts nothing, as in NFD.
    expect([settings.management.localhostSecurity, settings.management.announcementSecurity]).toEqual([{}, {}]);
    expect(warned).toEqual(['authorizations', 'rib.localhost_security', 'rib.prefix_announcement_validation']);
    const managementOf = ({ objects }) => objects.find(({ id }) => id === 'management');
    expect(managementOf(parseGraph(formatGraph(graph)).graph)).toEqual(managementOf(graph));
  });

  test("propagates with the user's key chain, and not without one", () => {
    const home = jest.spyOn(require('node:os'), 'homedir').mockReturnValue(folder);
    const section = 'auto_prefix_propagate { cost 3\nrefresh_interval 300 }';
    expect(nfd('', section).warned).toEqual(['rib.auto_prefix_propagate']);
    mkdirSync(join(folder, '.ndn'));
    writeFileSync(join(folder, '.ndn/pib.db'), '');
    const hub = { keyChain: join(folder, '.ndn'), cost: 3, timeout: '10000ms', refresh: '300s' };
    expect(nfd('', section).settings.rib.readvertise).toEqual([{ hub }]);
    home.mockRestore();
  });

  test.each([
    [
      'face_system { udp { blacklst { ifname eth0 } } }',
      /conf:1: face_system.udp.blacklst: there is no such setting.*blacklist/,
    ],
    ['face_system { udp { blacklist { name eth0 } } }', 'a list holds *, subnet, ether, ifname'],
    ['face_system { udp { blacklist eth0 } }', 'takes no value such as "eth0"'],
    ['face_system { tcp { listen no\nlisten yes } }', 'conf:2: face_system.tcp.listen: it comes twice'],
    ['face_system { tcp { port 70000 } }', 'not a whole number from 0 to 65535'],
    ['face_system { udp { mcast_group 10.0.0.1 } }', 'not an IPv4 multicast address'],
    ['general { group staff }', 'only together with the user'],
    ['authorizations { authorize { certfile none.cert\nprivileges { fib } } }', 'there is no such file'],
    ['authorizations { authorize { certfile any\nprivileges { rib } } }', 'the privileges are'],
    ['rib { localhop_security { trust-anchor { type dns } } }', '"dns" is not one of'],
    [
      'rib { localhop_security { rule { id x\nfor data\nchecker { type fixed-signer } } } }',
      '"fixed-signer" is not one of',
    ],
    [`rib { localhop_security ${ANY}\nauto_prefix_propagate { } }`, 'does not propagate'],
  ])('refuses %j', (text, message) => expect(() => convert(text)).toThrow(message));
});

describe("ndnd's configuration", () => {
  test('starts from the defaults of ndnd', () => {
    const { settings, warnings } = convert('core: { log_level: INFO }');
    expect(Object.keys(settings).slice(9).join(' ')).toBe(
      'unix tcp4 tcp6 udp4 udp6 udp4-multicast udp6-multicast ws4 ws6',
    );
    expect(settings).toMatchObject({
      cs: { capacity: 8192 },
      rib: { readvertise: ['nlsr'] },
      udp4: { link: { mtu: 1420 } },
    });
    expect([settings.management.localhopSecurity, warnings]).toEqual([undefined, []]);
  });

  test('of the combined daemon: each setting takes effect or is named', () => {
    const { settings, objects, warned } = convert(`dv: { network: /net }
fw:
  core: { log_file: out.log }
  faces:
    udp: { enabled_unicast: false, enabled_multicast: false }
    tcp: { enabled: false, lifetime: 5 }
    unix: { socket_path: /tmp/y.sock }
    websocket: { bind: "::1", tls_enabled: true, tls_cert: c.pem, tls_key: k.pem }
    http3: { enabled: true }
  fw: { threads: 2 }
  mgmt: { allow_localhop: true }
  tables:
    content_store: { capacity: 10, admit: false }
    dead_nonce_list: { lifetime: 100 }
    network_region: { regions: [/campus] }
    rib: { readvertise_nlsr: false }`);
    expect(Object.keys(settings).slice(9)).toEqual(['unix', 'wss6']);
    expect(settings).toMatchObject({
      cs: { capacity: 20, admit: false },
      dnl: { lifetimeMs: 100 },
      management: { localhopSecurity: 'any' },
      wss6: { uri: 'wss://[::1]:9696', tlsCertificate: join(folder, 'c.pem'), tlsKey: join(folder, 'k.pem') },
    });
    expect([settings.rib, objects.region.entries]).toEqual([{ fib: 'fib' }, ['/campus']]);
    expect(warned).toEqual(['dv', 'fw.core.log_file', 'fw.fw.threads', 'fw.faces.tcp.lifetime', 'fw.faces.http3']);
  });

  test.each([
    ['faces:\n  tcp: { enable: false }', 'conf:2: faces.tcp.enable: there is no such setting'],
    ['faces: { websocket: { bind: example.org } }', 'give an IP address'],
    ['faces: { websocket: { tls_enabled: true } }', 'tls_cert: it needs a value'],
    ['faces: { tcp: false }', 'takes no value'],
    ['faces: [', 'conf:'],
  ])('refuses %j', (text, message) => expect(() => convert(text)).toThrow(message));
});

test('a graph file is no configuration, whatever its objects are called', () => {
  for (const text of ['version: 1\nobjects:\n  rib: rib\n', '{ "version": 1, "objects": { "log": "counter" } }', '']) {
    expect(convertConfiguration(Buffer.from(text), 'f')).toBeUndefined();
  }
});

test('whatever is written, the outcome is a graph or a refusal', () => {
  const words =
    'face_system udp tcp rib localhop_security rule checker type for data tables strategy_choice __proto__ /a * yes 1 { { } } " \\ \n \n'.split(
      ' ',
    );
  const check = (tokens) => {
    try {
      convert(`;\n${tokens.join(' ')}`);
    } catch (error) {
      expect(error).toBeInstanceOf(FwdError);
    }
  };
  fc.assert(fc.property(fc.array(fc.constantFrom(...words), { maxLength: 14 }), check), { seed: 1, numRuns: 300 });
});
