import fc from 'fast-check';
import { printable } from '../../src/text/printable';
import { jsonText } from '../../src/views/json';

test('what could steer a terminal is spelled out, and all else stays', () => {
  expect(printable('a\n\x1b[2J\x7f\x9b\u202e é東<"')).toBe('a\\n\\u001b[2J\\u007f\\u009b\\u202e é東<"');
});

test('JSON has no raw control character, and reads back the same', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => {
      const json = jsonText({ text: `\x9b\u{e0041}${text}` });
      expect(json).not.toMatch(/[\p{Cc}\p{Cf}]/u);
      expect(JSON.parse(json)).toEqual({ text: `\x9b\u{e0041}${text}` });
    }),
    { seed: 1 },
  );
});

test('a counter is a JSON number while that is exact', () => {
  expect(jsonText([2n ** 53n - 1n, 2n ** 53n + 1n])).toBe('[9007199254740991,"9007199254740993"]');
});
