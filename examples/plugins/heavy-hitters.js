// A count-min sketch, which finds the values of a field that most packets have.
const p = require('fwdplane/plugin');

class Sketch extends p.PlainObject {
  static noun = 'sketch';
  rows = Array.from({ length: 3 }, () => ({ seed: this.context.random.int32() | 1, cells: new Uint32Array(4096) }));

  configure({ field, threshold }, compiler, tx) {
    tx.assign(this, 'field', p.numberField(field, compiler));
    tx.assign(this, 'threshold', threshold);
  }

  observe = (packet, run) => {
    const key = this.field.read(packet);
    if (key < 0 || run.dry) return p.Verdict.Continue;
    let estimate = Infinity;
    for (const { seed, cells } of this.rows) estimate = Math.min(estimate, ++cells[Math.imul(key, seed) >>> 20]);
    if (estimate >= this.threshold) this.counters.count('heavy_packets');
    if (estimate === this.threshold) this.counters.count('heavy_hitters');
    return p.Verdict.Continue;
  };
}

const sketch = p.defineObject({
  word: 'sketch',
  about: 'Estimates how many packets have each value of a field.',
  settings: { field: p.required(p.field, 'the key'), threshold: p.optional(p.whole(1), 'what is heavy', 1000) },
  counters: { heavy_hitters: 'keys that reached the threshold', heavy_packets: 'their packets from then on' },
  create: (context, id) => new Sketch(context, id),
});
const observe = p.defineAction({
  word: 'observe',
  about: 'Counts the packet in a sketch.',
  settings: p.reference,
  compile: (id, compiler) => compiler.resolve(id, Sketch).observe,
});

module.exports = [sketch, observe];
