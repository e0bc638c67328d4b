// The floods of floods.sh: 20,000 packets a second of each kind, for five seconds, from the host that it runs on.
const { setTimeout: sleep } = require('node:timers/promises');
const { Dataplane } = require('fwdplane');
const { connect } = require('fwdplane/client');

/** The first fragment of a datagram for the router, in a broadcast frame so that its MAC address need not be known. */
function fragment(id) {
  const frame = Buffer.alloc(14 + 40 + 8 + 1000);
  frame.write('ffffffffffff02000000006686dd' + '6000000003f02c40', 'hex');
  frame.write('20010db8000100000000000000000066' + '20010db8000100000000000000000001' + 'fd000001', 22, 'hex');
  frame.writeUInt32BE(id, 58);
  return frame;
}

async function main() {
  const dataplane = new Dataplane();
  const wire = connect(dataplane);
  await wire.apply({ version: 1, objects: { eth0: { kernel: 'eth0', input: ['drop'] } } });
  const socket = require('node:dgram').createSocket('udp6');
  for (let n = 0; n < 100_000; n++) {
    socket.send('anybody?', 9, `2001:db8:2::${(1 + (n >> 16)).toString(16)}:${(n & 0xffff).toString(16)}`, () => {});
    await wire.inject('eth0', fragment(n), { as: 'write' });
    if (n % 200 === 0) await sleep(10);
  }
  socket.close();
  dataplane.close();
}

main();
