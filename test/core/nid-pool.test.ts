import { NIDPool } from '../../src/core/nid-pool';

test('a NID that is not in use cannot be freed', () => {
  const pool = new NIDPool();
  pool.free(pool.claim(7));
  for (const nid of [0, 7, 8]) expect(() => pool.free(nid)).toThrow('is not in use');
});
