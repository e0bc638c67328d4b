// curl, in a Linux namespace, talks through a router to a host of the test. It needs root, and is skipped without.
import { spawnSync } from 'node:child_process';
import { Topology } from 'fwdplane/testing';

const canRun =
  spawnSync('unshare', ['--net', '--pid', '--fork', '--mount-proc', 'sh', '-c', 'ip tuntap add mode tap && curl -V'])
    .status === 0;

(canRun ? test : test.skip)('curl fetches a page', async () => {
  const net = await Topology.start({
    hosts: { laptop: { ip: '10.0.1.2/24', linux: true }, web: '10.0.2.80/24' },
    links: [
      ['laptop', 'router'],
      ['router', 'web', { delayMs: 20 }],
    ],
  });
  try {
    const listener = net.host('web').listen(80);
    const page = net.linux('laptop').exec('curl', ['--silent', '--noproxy', '*', 'http://10.0.2.80/menu']);
    const connection = await listener.accept();
    expect(String(await connection.read())).toMatch(/^GET \/menu HTTP/);
    await connection.end('HTTP/1.0 200 OK\r\n\r\ntea');
    expect(await page).toBe('tea');
  } finally {
    await net.close();
  }
});
