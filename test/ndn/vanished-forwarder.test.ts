import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { WebSocketServer } from 'ws';
import { VirtualClock } from '../../src/core/virtual-clock';
import { Interest } from '../../src/ndn';
import { streamTransport } from '../../src/ndn/transport/stream-transport';
import { webSocketTransport } from '../../src/ndn/transport/websocket-transport';
import { settled } from './support';

const LOOPBACK = { host: '127.0.0.1', port: 0 };
const { bytes: INTEREST } = Interest.make('/a');

async function connectTo(server, transportFor) {
  await once(server, 'listening');
  const clock = new VirtualClock();
  const accepted = once(server, 'connection');
  const sink = { receive: jest.fn(), closed: jest.fn() };
  const ended = new Promise<Error>((resolve) => sink.closed.mockImplementation(resolve));
  const connection = await transportFor((server.address() as AddressInfo).port, clock).open(sink);
  return { clock, sink, ended, connection, far: (await accepted)[0] };
}

test('TCP: silence after sending is borne while the machine takes connections, and no longer', async () => {
  const server = createServer((socket) => socket.on('error', () => {}).resume()).listen(LOOPBACK);
  const { clock, sink, ended, connection } = await connectTo(server, (port, clock) =>
    streamTransport('tcp://far', false, { ...LOOPBACK, port }, clock),
  );
  expect(clock.pending).toBe(0);
  connection.send(INTEREST);
  clock.advance(15_000);
  const [probe] = await once(server, 'connection');
  await once(probe, 'close');
  expect([clock.pending, sink.closed.mock.calls]).toEqual([0, []]);

  // Time runs on before the second connection can be made, as if nothing answered it.
  await settled();
  connection.send(INTEREST);
  clock.advance(25_000);
  expect((await ended).message).toBe('it stopped answering');
  expect(clock.pending).toBe(0);
  server.close();
});

test('WebSocket: an idle connection lasts while pings are answered, and no longer', async () => {
  const server = new WebSocketServer({ ...LOOPBACK, autoPong: false });
  const { clock, sink, ended, far } = await connectTo(server, (port, clock) =>
    webSocketTransport(`ws://127.0.0.1:${port}`, false, clock),
  );
  clock.advance(15_000);
  await once(far, 'ping');
  far.pong();
  // The reply to this ping shows that the pong has been read.
  far.ping();
  await once(far, 'pong');
  clock.advance(30_000);
  await once(far, 'ping');
  expect(sink.closed).not.toHaveBeenCalled();
  clock.advance(15_000);
  expect((await ended).message).toBe('it stopped answering');
  expect(clock.pending).toBe(0);
  server.close();
});
