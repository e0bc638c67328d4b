// Faults that fuzzing found, each with its right value.
import { connect } from '../../src/client';
import { testContext } from '../support/dataplane';

async function newClient() {
  return connect((await testContext()).dataplane);
}

test('an export keeps apart names whose numbers differ only in width', async () => {
  const [client, copy] = [await newClient(), await newClient()];
  const entries = { '/50=%00%01': ['drop'], '/seg=1': ['continue'] } as const;
  await client.apply({ version: 1, objects: { acl: { prefix: ['ndn.name'], entries } } });
  const { text } = await client.export();
  expect(text).toContain('/50=%00%01: [drop]');
  await copy.apply(text);
  expect((await copy.export()).text).toBe(text);
});
