import { execFileSync } from 'node:child_process';
import { js } from '../../src/core/code';
import { Generator } from '../../src/specialiser/generator';

test('only integers and code go into code', () => {
  expect(js`${1} - ${-2} ${[js`a`, js`b`]}`.text).toBe('1 - (-2) a\nb');
  for (const piece of ['1', 1.5, Number.NaN, { text: 'x' }, ['x']]) expect(() => js`${piece}`).toThrow('only integers');
});

test('nothing is generated for what is cold, and little at a time for what is hot', () => {
  const generator = new Generator();
  const granted = (runs) => Array.from({ length: 320 }, () => generator.grants(runs)).filter(Boolean).length;
  expect([granted(511), granted(512)]).toEqual([0, 10]);
});

test.each([
  [[], true],
  [['--disallow-code-generation-from-strings'], false],
])('with the flags %j, hot lists forward', (flags, generates) => {
  const program = `
    const { Dataplane } = require('./dist/provision/dataplane');
    const dataplane = new Dataplane();
    const objects = { a: { fake: {}, input: [{ lookup: 't' }] }, t: { exact: ['eth.dst'], default: [{ transmit: 'a' }] } };
    require('./dist/client').connect(dataplane).apply({ version: 1, objects }).then(() => {
      const port = dataplane.context('default').objects.get('a');
      let sent = 0;
      port.sink = { add: () => ++sent };
      for (let i = 0; i < 2000; i++) port.receive(new Uint8Array(60), 0, 60);
      console.log(JSON.stringify([sent, port.pipeline.generator.generated > 0]));
      dataplane.close();
    });`;
  expect(JSON.parse(execFileSync(process.execPath, [...flags, '-e', program], { encoding: 'utf8' }))).toEqual([
    2000,
    generates,
  ]);
});
