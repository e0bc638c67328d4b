// A TLV struct, declared once.
import assert from 'node:assert/strict';
import { field, model, Name } from 'fwdplane/ndn';

const Reading = model('Reading', { at: field.time(0x80), value: field.natural(0x82) });
const Report = model('Report', {
  sensor: field.name(),
  readings: field.sequence(field.struct(0x84, Reading)),
  note: field.string(0x86).optional(),
});

const report = { sensor: Name.from('/lab/door'), readings: [{ at: 1000, value: 21 }] };
const bytes = Report.encode(report);
assert.deepEqual(Report.parse(bytes), report);
assert.throws(() => Report.parse(bytes.subarray(0, -1)), /Report.readings \(type 132\)/);
console.log(Buffer.from(bytes).toString('hex'));
