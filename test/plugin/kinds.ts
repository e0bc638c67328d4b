// A plugin with one kind of each category, and a setting of each form.
import {
  actions,
  bytesField,
  defineAction,
  defineField,
  defineMatchTable,
  defineObject,
  definePort,
  duration,
  FramePort,
  FwdError,
  field,
  ip,
  ipPrefix,
  list,
  mac,
  map,
  mapping,
  oneOf,
  optional,
  PlainObject,
  path,
  reference,
  required,
  size,
  text,
  Verdict,
  whole,
} from '../../src/plugin';

export class Tally extends PlainObject<{ step: number; next?: string; width: number }> {
  static override readonly noun = 'tally';
  step = 0;
  width = 0;
  next: Tally | undefined;

  override configure({ step, next, width }, compiler, tx) {
    if (step === 13) throw new Error('unlucky');
    tx.assign(this, 'step', step);
    tx.assign(this, 'width', width);
    tx.assign(this, 'next', next && compiler.resolve(next, Tally));
  }

  override canConfigure({ width }) {
    return width === this.width;
  }

  override start() {
    this.counters.count('starts');
  }
}

export const tally = defineObject({
  word: 'tally',
  about: 'Adds up.',
  settings: {
    step: optional(whole(1, 100), 'what each packet adds', 1),
    width: optional(whole(), 'fixed at creation', 4),
    next: optional(reference, 'another tally'),
  },
  counters: { sum: 'the steps so far', starts: 'how often it was started' },
  create: (context, id) => new Tally(context, id),
});

export const addTo = defineAction({
  word: 'add-to',
  about: 'Adds to a tally.',
  short: 'tally',
  settings: { tally: required(reference, 'the tally'), afterwards: optional(actions, 'what runs next', []) },
  compile({ tally: id, afterwards }, compiler) {
    const found = compiler.resolve(id, Tally);
    const rest = compiler.list(afterwards);
    return (packet, run) => {
      found.counters.count('sum', found.step);
      return run.execute(rest, packet);
    };
  },
});

export const misbehave = defineAction({
  word: 'misbehave',
  about: 'Goes wrong.',
  settings: oneOf('throw', 'forget', 'compile', 'drop'),
  drops: { 'on-purpose': 'it was told to' },
  compile(how) {
    if (how === 'compile') throw new Error('no step for you');
    return (_packet, run) => {
      if (how === 'throw') throw new Error('boom');
      return how === 'drop' ? run.drop('on-purpose') : undefined;
    };
  },
});

export const everything = defineAction({
  word: 'everything',
  about: 'Has a setting of each form.',
  settings: {
    idle: optional(duration, 'a time', '30s'),
    room: optional(size, 'a size'),
    nets: optional(list(ipPrefix), 'prefixes'),
    hosts: optional(map(ip, mac), 'neighbours'),
    inner: optional(mapping({ label: required(text, 'a label') }, { short: 'label' }), 'nested'),
  },
  compile: () => () => Verdict.Continue,
});

export const range = defineMatchTable({
  word: 'range',
  about: 'Matches a 16-bit field against ranges.',
  short: 'field',
  settings: { field: required(field, 'what is compared') },
  entry: { from: required(whole(), 'the lowest'), to: required(whole(), 'the highest') },
  index(settings, compiler) {
    const { read } = bytesField(settings.field, compiler);
    const bytes = new Uint8Array(2);
    const ranges = new Map();
    return {
      insert(id, entry) {
        if (entry.from > entry.to) throw new FwdError('INVALID_ARGUMENT', 'the range is empty');
        ranges.set(id, entry);
      },
      delete: (id) => void ranges.delete(id),
      match(packet) {
        const value = read(packet, bytes, 0) < 0 ? -1 : bytes[0] * 256 + bytes[1];
        return [...ranges].find(([, { from, to }]) => from <= value && value <= to)?.[0] ?? 0;
      },
    };
  },
});

class Echo extends FramePort {
  sendFrame(bytes, start, end) {
    const frame = Uint8Array.from(bytes.subarray(start, end));
    this.context.after(1, () => this.receive(frame, 0, frame.length));
    return undefined;
  }
}

export const echo = definePort({
  word: 'echo',
  about: 'Receives what it sends.',
  create: (context, id, desc) => new Echo(context, id, desc),
});

const odd = defineField({
  word: 'odd',
  about: 'Whether the length is odd.',
  bits: 1,
  read: (packet) => packet.length & 1,
});

const diary = defineObject({
  word: 'diary',
  about: 'Names a file.',
  settings: path,
  create: (context, id) => new PlainObject(context, id),
});

export default [odd, diary, tally, addTo, misbehave, everything, range, echo];
