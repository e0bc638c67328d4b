// A containerlab file, with fwdplane's routers and switches in place of its containers.
//
//   pc1 --+
//         office --- r1 ------ r2 --- web
//   pc2 --+            \      /
//                        r3
import { join } from 'node:path';
import { containerlab, Topology } from 'fwdplane/testing';

test('the campus gets round a cut cable', async () => {
  const skipped: string[] = [];
  const net = await Topology.start(
    containerlab(join(__dirname, 'campus.clab.yml'), { onSkip: (what) => skipped.push(what) }),
  );
  const route = async () => (await net.host('pc1').traceroute(net.host('web'))).map((hop) => hop?.address);
  try {
    expect(skipped).toEqual([expect.stringContaining('node web: skipped ports')]);
    expect(await route()).toEqual(['10.1.0.254', '172.16.0.1', '10.2.0.80']);

    await net.link('r1', 'r2').unplug();
    await net.route();
    expect(await route()).toEqual(['10.1.0.254', '172.16.0.3', '172.16.0.5', '10.2.0.80']);
  } finally {
    await net.close();
  }
});
