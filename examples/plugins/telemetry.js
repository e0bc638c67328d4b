// Stamps each packet with this node, the hops so far and the time, in the header that graph.yaml declares.
const { defineAction, headerAdder, numberField, reference, required, Verdict, whole } = require('fwdplane/plugin');

const stamp = defineAction({
  word: 'stamp',
  about: 'Writes telemetry into a header, and adds the header if the packet lacks it.',
  settings: {
    header: required(reference, 'a header with the fields `node`, `hops` and `time`'),
    node: required(whole(0, 65_535), 'the number of this node'),
  },
  counters: { stamped: 'packets that were stamped' },
  drops: { 'cannot-stamp': 'the packet has no place for the header' },
  compile(settings, compiler) {
    const addHeader = headerAdder(settings.header, compiler);
    const [node, hops, time] = ['node', 'hops', 'time'].map((name) =>
      numberField(`${settings.header}.${name}`, compiler),
    );
    const { batch } = compiler.context;
    return (packet, run) => {
      if (hops.read(packet) < 0 && !addHeader(packet)) return run.drop('cannot-stamp');
      node.write(packet, settings.node);
      hops.write(packet, Math.min(hops.read(packet) + 1, 255));
      time.write(packet, Math.floor(batch.now) % 2 ** 32);
      run.owner.counters.count('stamped');
      return Verdict.Continue;
    };
  },
});

module.exports = [stamp];
