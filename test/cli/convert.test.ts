import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stockGraph } from '../../src';
import { scratchFolder, startCommand } from '../support/command';
import { exchange } from '../support/ndn-node';
import { connectStream, connectWebSocket, data, interest } from '../support/ndn-peer';
import { spawnServer } from '../support/serve';

const folder = scratchFolder();
const hasOpenssl = spawnSync('openssl', ['version']).status === 0;

test('convert prints a graph and its warnings; serve takes the file itself, and enforces it', async () => {
  const text = `log { default_level NONE\nForwarder DEBUG }\nface_system { unix { path ${folder}/own.sock } }
    rib { localhost_security { trust-anchor { type any } } }`;
  writeFileSync(join(folder, 'nfd.conf'), text);
  expect(await startCommand(folder, ['convert', 'nfd.conf']).ended).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^# Converted from nfd.conf[\s\S]*^version: 1$/m),
    stderr: expect.stringMatching(/nfd.conf:2: log.Forwarder: no effect[\s\S]*--log-level silent/),
  });
  const server = await spawnServer(folder, ['nfd.conf']);
  try {
    const app = await connectStream(`unix://${folder}/own.sock`);
    const statuses = [await app.command('rib/register', { name: '/a' }), await app.command('cs/erase', { name: '/a' })];
    expect(statuses).toMatchObject([{ status: 200 }, { status: 403 }]);
    expect(server.log()).toContain('log.Forwarder');
  } finally {
    await server.stop();
  }
});

(hasOpenssl ? test : test.skip)("ndnd's TLS settings give a wss:// listener (needs openssl)", async () => {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key -out cert';
  spawnSync('openssl', `${request} -addext subjectAltName=IP:127.0.0.1`.split(' '), { cwd: folder });
  const faces = {
    unix: { socket_path: join(folder, 'ndnd.sock') },
    tcp: { enabled: false },
    udp: { enabled_unicast: false, enabled_multicast: false },
    websocket: { bind: '127.0.0.1', port: 0, tls_enabled: true, tls_cert: 'cert', tls_key: 'key' },
  };
  writeFileSync(join(folder, 'ndnd.yml'), `faces: ${JSON.stringify(faces)}`);
  const server = await spawnServer(folder, ['ndnd.yml']);
  try {
    const [uri] = /wss:\S+/.exec(server.ready);
    await expect(connectWebSocket(uri.replace('wss', 'ws'))).rejects.toThrow();
    const producer = await connectWebSocket(uri, { ca: readFileSync(join(folder, 'cert')) });
    await producer.ok('rib/register', { name: '/a' });
    await exchange(await connectStream(`unix://${faces.unix.socket_path}`), producer, interest('/a'), data('/a'));
  } finally {
    await server.stop();
  }
});

test('the stock graph listens on each address that it is given', () => {
  const uris = stockGraph({ ndnListen: ['0.0.0.0', '::'], ndnPort: 7 }).match(/(tcp|udp)\d:[^",]+/g);
  expect(uris).toEqual(['tcp4://0.0.0.0:7', 'tcp6://[::]:7', 'udp4://0.0.0.0:7', 'udp6://[::]:7']);
});
