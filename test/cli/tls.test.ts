import { spawnSync } from 'node:child_process';
import { scratchFolder, startCommand } from '../support/command';
import { spawnServer } from '../support/serve';

const folder = scratchFolder();
const hasOpenssl = spawnSync('openssl', ['version']).status === 0;

(hasOpenssl ? test : test.skip)('a command presents its certificate (needs openssl)', async () => {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key -out cert';
  spawnSync('openssl', `${request} -addext subjectAltName=IP:127.0.0.1`.split(' '), { cwd: folder });
  const tls = ['--tls-ca', 'cert', '--tls-cert', 'cert', '--tls-key', 'key'];
  const server = await spawnServer(folder, tls);
  const objects = (...flags) => startCommand(folder, ['objects', '--grpc', server.grpc, ...flags]).ended;
  try {
    expect(await objects(...tls)).toMatchObject({ status: 0, stdout: expect.stringMatching(/^pit /m), stderr: '' });
    expect(await objects()).toMatchObject({ status: 1, stderr: expect.stringContaining('TLS') });
  } finally {
    await server.stop();
  }
});
