// A file in segments over two slow links that lose, delay and reorder. The seed decides which frames suffer.
const { ObjectClient } = require('fwdplane/ndn');
const { Topology, line } = require('fwdplane/testing');

const BAD_LINK = { delayMs: 20, jitterMs: 5, bitsPerSecond: 10e6, queue: 50, loss: 0.02, reorder: 0.05 };
const file = Buffer.alloc(500_000, 'all work and no play ');

async function download(seed) {
  const net = await Topology.start({ ...line(3, BAD_LINK), routes: { '/files': 'n2' } }, { seed });
  try {
    const publisher = new ObjectClient(await net.node('n2').app());
    await publisher.serve('/files');
    publisher.produce('/files/novel', file);
    const reader = new ObjectClient(await net.node('n0').app());
    const { content } = await reader.consume('/files/novel');
    // To look at it in Wireshark: net.link('n0', 'n1').savePcapng('novel.pcapng')
    return { content, drops: await net.drops(), log: net.packetLog() };
  } finally {
    await net.close();
  }
}

test('the file arrives whole in spite of losses', async () => {
  const { content, drops } = await download(1);
  expect(file.equals(content)).toBe(true);
  expect(drops['link-loss']).toBeGreaterThan(0);
});

test('a seed repeats a run byte for byte', async () => {
  const { log } = await download(7);
  expect((await download(7)).log === log).toBe(true);
  expect((await download(8)).log === log).toBe(false);
});
