import { Rows } from '../../../src/core/collections/rows';
import { Random } from '../../../src/core/random';
import { Blobs } from '../../../src/forwarder/tables/storage/blobs';

test('memory follows what is stored, whichever blocks survive and however the sizes change', () => {
  const rows = new Rows(3);
  const blobs = new Blobs(rows, 1);
  const random = new Random(1);
  const source = new Uint8Array(20_000).map(() => random.below(256));
  let live = [];
  for (const size of [40, 1100, 8000, 300, 3000]) {
    for (let stored = 0; stored < 3_000_000; stored += size) {
      const entry = { id: rows.allocate(), start: random.below(10_000), length: size + random.below(size >> 4) };
      blobs.store(entry.id, source, entry.start, entry.start + entry.length);
      live.push(entry);
    }
    live = live.filter(({ id }) => {
      if (random.below(20) === 0) return true;
      blobs.free(id);
      rows.free(id);
      return false;
    });
    expect(
      live.every(
        ({ id, start, length }) => Buffer.compare(blobs.view(id), source.subarray(start, start + length)) === 0,
      ),
    ).toBe(true);
  }
  // 15 MB went in, and the survivors are scattered over every page of it.
  expect(blobs.allocated).toBeLessThan(1_500_000);
});
