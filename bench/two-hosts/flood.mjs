// node flood.mjs IP: sends 60-byte frames until it is ended. They cross the host's stack in trains of 64, which are cut up
// only at the device, so it offers several times what iperf3 can.
import { Destination } from '../../dist/sys/destination.js';
import { loadNative } from '../../dist/sys/native.js';
import { SocketAddress } from '../../dist/sys/socket-address.js';

const owner = { batch: { now: 0, flushLater() {} }, guard: (work) => work() };
const socket = new (loadNative().UdpSocket)(owner, { local: SocketAddress.of('0.0.0.0', 0) });
const discard = new Destination(SocketAddress.of(process.argv[2], 9));
const payload = new Uint8Array(18);

(function burst() {
  for (let i = 0; i < 4096; i++) socket.send(payload, 0, payload.length, discard);
  setImmediate(burst);
})();
