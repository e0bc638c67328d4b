import { once } from 'node:events';
import { chmodSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { WebSocketServer } from 'ws';
import { systemClock } from '../../src/core/clock';
import { Data, Engine, encodeElement, Interest } from '../../src/ndn';
import { defaultTransport, parseTransport } from '../../src/ndn/transport/locate';
import { prepareUserSocketPath, socketSearchPath } from '../../src/ndn/transport/socket-path';
import { StreamFramer } from '../../src/ndn/transport/stream-framer';
import { scratchFolder } from '../support/command';
import { bytesOf, failure, SEEDED, textOf } from '../tlv/hex';
import { patterned, sameBytes } from './support';

const answer = (frame) => Data.make(Interest.decode(frame).name, 'hello').bytes;

/** The first connection gets `fault`; later ones get answers. */
async function listen(scheme: string, fault: (socket) => void) {
  let connections = 0;
  const accept = (socket) => {
    const healthy = connections++ > 0;
    socket.on('error', () => {});
    if (scheme === 'ws') socket.on('message', (frame) => (healthy ? socket.send(answer(frame)) : fault(socket)));
    else socket.on('data', (frame) => (healthy ? socket.write(answer(frame)) : fault(socket)));
  };
  const path = join(scratchFolder(), 'a b.sock');
  const address = { host: '127.0.0.1', port: 0 };
  const server =
    scheme === 'ws' ? new WebSocketServer(address) : createServer().listen(scheme === 'unix' ? { path } : address);
  await once(server.on('connection', accept), 'listening');
  const uri = scheme === 'unix' ? `unix://${path}` : `${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { uri, close: () => new Promise((resolve) => server.close(resolve)) };
}

test.each([
  ['unix', (socket) => socket.end()],
  ['tcp4', (socket) => socket.write(bytesOf('64 ffffffffffffffffff'))],
  ['ws', (socket) => socket.terminate()],
])('%s carries packets, recovers from a broken connection, and says when no one is there', async (scheme, fault) => {
  const server = await listen(scheme, fault);
  const errors = [];
  const engine = await Engine.connect({ transport: server.uri, onError: (error) => errors.push(error) });
  expect(textOf((await engine.fetch('/a', { lifetimeMs: 25_000 })).content)).toBe('hello');
  engine.close();
  await server.close();
  expect(errors).toEqual([failure('UNAVAILABLE', /lost the forwarder/)]);
  await expect(Engine.connect({ transport: server.uri })).rejects.toEqual(failure('UNAVAILABLE', /^no forwarder at/));
});

test('frames survive any cutting of the stream', () => {
  const frames = [0, 1, 252, 253, 8796, 3, 8000].map((size) => encodeElement(6, patterned(size)));
  const stream = Buffer.concat(frames);
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.nat(4), fc.nat(12_000))), (sizes) => {
      const received = [];
      const framer = new StreamFramer((frame) => received.push(frame));
      let at = 0;
      for (const size of [...sizes, stream.length]) {
        framer.push(stream.subarray(at, at + size));
        at += size;
      }
      return received.length === frames.length && received.every((frame, index) => sameBytes(frame, frames[index]));
    }),
    SEEDED,
  );
});

describe('finding the forwarder', () => {
  test('NDN_CLIENT_TRANSPORT comes before client.conf', () => {
    const HOME = scratchFolder();
    mkdirSync(join(HOME, '.ndn'));
    writeFileSync(
      join(HOME, '.ndn/client.conf'),
      '\ufeff; transport=tcp://old\r\npib=x\r\n transport = unix:///conf.sock \r\n',
    );
    expect(defaultTransport(systemClock, { HOME }).uri).toBe('unix:///conf.sock');
    expect(defaultTransport(systemClock, { HOME, NDN_CLIENT_TRANSPORT: 'unix:///env.sock' }).uri).toBe(
      'unix:///env.sock',
    );
    expect(() => defaultTransport(systemClock, { NDN_CLIENT_TRANSPORT: 'unix://x' })).toThrow(
      /^NDN_CLIENT_TRANSPORT: "unix/,
    );
  });

  test('only loopback is local', () => {
    const uris = [
      'tcp://localhost',
      'tcp6://[::1]:1',
      'ws://127.0.0.2/ws',
      'tcp://192.0.2.1',
      'wss://127.0.0.1.example',
    ];
    expect(uris.map((uri) => parseTransport(uri, systemClock).local)).toEqual([true, true, true, false, false]);
  });

  test('the per-user socket is used only while its directory is private', () => {
    const env = { XDG_RUNTIME_DIR: scratchFolder() };
    const path = prepareUserSocketPath(env);
    expect(statSync(dirname(path)).mode & 0o777).toBe(0o700);
    expect(socketSearchPath(env)[1]).toBe(path);
    chmodSync(dirname(path), 0o777);
    expect(socketSearchPath(env)).not.toContain(path);
    expect(() => prepareUserSocketPath(env)).toThrow(/mode 0700/);
  });
});
