import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { Worker } from 'node:worker_threads';

// It answers from a promise, which runs only if the poller lets microtasks run: the thread has no other event.
const ECHO = `
  const { parentPort, workerData: dist } = require('node:worker_threads');
  const { UdpSocket } = require(dist + '/sys/native').loadNative();
  const local = require(dist + '/sys/socket-address').SocketAddress.parse('127.0.0.1:0');
  const socket = new UdpSocket({ batch: { flushLater() {} }, guard: (work) => work() }, { local });
  socket.start({
    async receive(bytes, start, end, from) {
      await null;
      socket.send(bytes, start, end, { remote: from });
      socket.flush();
    },
  });
  parentPort.postMessage(socket.local.port);
`;

(process.platform === 'linux' ? test : test.skip)(
  'sockets work on worker threads, which can be ended at any time',
  async () => {
    const client = createSocket('udp4');
    for (const word of ['one', 'two', 'three']) {
      const worker = new Worker(ECHO, { eval: true, workerData: resolve(__dirname, '../../dist') });
      const [port] = await once(worker, 'message');
      client.send(word, port, '127.0.0.1');
      expect(String((await once(client, 'message'))[0])).toBe(word);
      await worker.terminate();
    }
    client.close();
  },
);
