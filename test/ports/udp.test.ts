import { testContext } from '../support/dataplane';
import { until } from '../support/ndn-peer';
import { frame, hex } from './frames';
import { create, punts, wire } from './specs';

jest.mock('koffi', () => {
  throw new Error('no prebuilt binary');
});

test('without koffi UDP still works, and says so once; a kernel port says why it cannot', async () => {
  const warn = jest.fn();
  const node = await testContext({ log: { debug() {}, info() {}, warn, error: warn } });
  const tunnel = (id, remote) => create(id, 'udpTunnel', { local: '127.0.0.1:0', remote });
  const addressOf = (id) => node.context.objects.get(id).details().local;
  await node.transact(tunnel('far', '127.0.0.1:9'), create('cpu', 'cpu'), wire('far', 'cpu'));
  await node.transact(tunnel('near', addressOf('far')), wire('near', 'near'));
  await node.transact({ case: 'portConfigure', value: tunnel('far', addressOf('near')).value.port });
  const got = punts(node, 'cpu');
  await node.inject('near', frame(1));
  await until(() => got.length > 0);
  expect(hex(got[0].frame)).toBe(hex(frame(1)));
  expect(warn.mock.calls).toEqual([[{ cause: expect.any(String) }, expect.stringMatching(/node:dgram/)]]);
  await expect(node.transact(create('k', 'kernel', { deviceName: 'none' }))).rejects.toThrow(/cannot work here/);
});
