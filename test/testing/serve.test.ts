import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { loadAll } from 'js-yaml';
import { Dataplane, serveGrpc } from '../../src';
import { connect } from '../../src/client';
import { line, Topology } from '../../src/testing';
import { kubernetesObjects } from '../../src/testing/kubernetes';
import { MAIN } from '../support/serve';
import { serve } from './support';

describe('direct links', () => {
  async function onServer(layout, work) {
    const dataplane = new Dataplane();
    const server = await serveGrpc(dataplane, { address: '127.0.0.1:0' });
    try {
      const net = await Topology.start(layout, { mode: 'real', direct: true, servers: server.address });
      await work(net).finally(() => net.close());
      expect(await connect(dataplane).contexts()).toEqual([]);
    } finally {
      await server.close();
      dataplane.close();
    }
  }

  test('frames pass the test by, unless their link is impaired; and they do after a restart', () =>
    onServer(
      {
        hosts: { a: '10.0.0.1', b: '10.0.1.1' },
        links: [
          ['a', 'p'],
          ['p', 'q'],
          ['q', 'r', { delayMs: 0 }],
          ['r', 'b'],
        ],
      },
      async (net) => {
        const ping = () => net.host('a').ping('10.0.1.1', { timeoutMs: 20_000 });
        await ping();
        await net.node('q').restart();
        const before = net.hops;
        await ping();
        expect(net.hops - before).toBe(6);
        expect(net.link('q', 'r').packets({ 'ip.proto': 'icmp' })).toHaveLength(4);
        expect(() => net.link('p', 'q').packets()).toThrow('runs directly');
        expect(() => net.link('p', 'q').fail()).toThrow('runs directly');
        await net.link('p', 'q').unplug();
        await expect(net.host('a').ping('10.0.1.1', { timeoutMs: 100 })).rejects.toThrow('no reply');
      },
    ));

  test('faces lead straight to each other', () =>
    onServer({ ...line(2), routes: { '/a': 'n1' } }, async (net) => {
      await serve(net, 'n1', '/a');
      expect(String((await (await net.node('n0').app()).fetch('/a/1')).name)).toBe('/a/1');
      expect(net.hops).toBe(0);
    }));
});

describe('manifests', () => {
  test('a lab has a pod for each node, at the address that its head gives', () => {
    const file = join(__dirname, '../../examples/topologies/campus.clab.yml');
    const { stdout, stderr } = spawnSync(
      process.execPath,
      [MAIN, 'topology', 'manifests', file, '--image', 'i:1', '--namespace', 'ci'],
      { encoding: 'utf8' },
    );
    const [service, policy, ...pods] = loadAll(stdout).filter(Boolean) as { metadata; spec }[];
    expect(stderr).toContain('node web: skipped ports');
    expect(stdout).toContain('FWDPLANE_SERVERS={node}.campus.ci.svc:50051');
    expect(pods.map(({ spec, metadata }) => `${spec.hostname}.${spec.subdomain}.${metadata.namespace}`)).toEqual(
      ['r1', 'r2', 'r3', 'office'].map((node) => `${node}.${service.metadata.name}.ci`),
    );
    expect([service.spec.selector, policy.spec.podSelector.matchLabels]).toEqual([
      pods[0].metadata.labels,
      pods[0].metadata.labels,
    ]);
  });

  test('names that Kubernetes would refuse are changed or refused', () => {
    const lab = { name: 'lab', namespace: 'default', image: 'i' };
    expect(kubernetesObjects(['1_Core'], lab)[2]).toMatchObject({ spec: { hostname: 'n1-core' } });
    expect(() => kubernetesObjects(['A', 'a'], lab)).toThrow('"A" and "a" would both');
    expect(() => kubernetesObjects(['a'], { ...lab, name: 'My Lab' })).toThrow('my-lab can');
  });
});
