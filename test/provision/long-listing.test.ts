import { Forwarding } from '../../src/gen/forwarding/service_pb';
import { decoded, encoded } from '../../src/provision/wire/wire-backend';

test('a listing too long to be copied in one go arrives whole and in order', async () => {
  const entries = Array.from({ length: 9000 }, (_, index) => `${index}`.padEnd(150, '.'));
  const wire = encoded({ call: async () => ({ entries }) } as never);
  expect((await decoded(wire).call(Forwarding.method.tableList, {})).entries).toEqual(entries);
});
