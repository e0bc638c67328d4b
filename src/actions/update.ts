import { invalid, within } from '../core/errors';
import { ActionType, type UpdateActionDesc, UpdateType } from '../gen/forwarding/actions_pb';
import { readInt } from '../packet/big-endian';
import { compileField, type Field } from '../packet/field';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';

const FAILED = 'update-failed';

/** What INC and DEC do to a field that has no arithmetic. */
const alwaysFail: Step = (_, run) => run.drop(FAILED);

export const update: ActionKind = {
  type: ActionType.UPDATE,
  compile(desc): Step {
    const settings = member(desc.action, 'update');
    const { type, value } = settings;
    if (type === UpdateType.UNSPECIFIED || UpdateType[type] === undefined) {
      throw invalid(`update type ${UpdateType[type] ?? type} is not supported`);
    }
    const field = within('field_id', () => compileField(settings.fieldId));
    if (type === UpdateType.COPY)
      return copy(
        field,
        within('field', () => compileField(settings.field)),
      );
    if (value.length === 0) throw invalid(`${UpdateType[type]} of ${field.key} needs a \`value\``);
    switch (type) {
      case UpdateType.SET:
        return set(field, value);
      case UpdateType.INC:
        return add(field, readInt(value, 0, value.length));
      case UpdateType.DEC:
        return decrement(field) ?? add(field, -readInt(value, 0, value.length) | 0);
      case UpdateType.BIT_WRITE:
        return writeBits(field, settings);
      default:
        return combine(field, value, type === UpdateType.BIT_AND);
    }
  },
};

function set({ write }: Field, given: Uint8Array): Step {
  // A copy, so that every value is the same kind of array, and holds no request buffer alive.
  const value = new Uint8Array(given);
  const { length } = value;
  return (packet, run): Verdict => (write(packet, value, length) ? Verdict.Continue : run.drop(FAILED));
}

function copy({ write }: Field, { read, keyWidth }: Field): Step {
  const value = new Uint8Array(keyWidth);
  return (packet, run): Verdict => {
    const width = read(packet, value, 0);
    return width >= 0 && write(packet, value, width) ? Verdict.Continue : run.drop(FAILED);
  };
}

function add({ add }: Field, amount: number): Step {
  if (add === undefined) return alwaysFail;
  return (packet, run): Verdict => (add(packet, amount) ? Verdict.Continue : run.drop(FAILED));
}

function decrement({ decrement }: Field): Step | undefined {
  if (decrement === undefined) return undefined;
  return (packet, run): Verdict => (decrement(packet) ? Verdict.Continue : run.drop(FAILED));
}

/** Reads the field, which must have `least` bytes, lets `change` at them, and writes them back. */
function modify(
  { read, write, keyWidth }: Field,
  least: number,
  change: (bytes: Uint8Array, width: number) => void,
): Step {
  const bytes = new Uint8Array(keyWidth);
  return (packet, run): Verdict => {
    const width = read(packet, bytes, 0);
    if (width < least) return run.drop(FAILED);
    change(bytes, width);
    return write(packet, bytes, width) ? Verdict.Continue : run.drop(FAILED);
  };
}

function writeBits(field: Field, { value, bitOffset, bitCount }: UpdateActionDesc): Step {
  if (bitCount > value.length * 8)
    throw invalid(`bit_count is ${bitCount}, but the value has ${value.length * 8} bits`);
  const span = Math.ceil((bitOffset + bitCount) / 8);
  if (span > field.keyWidth) return alwaysFail;
  // Both start from the least significant byte.
  const mask = new Uint8Array(span);
  const bits = new Uint8Array(span);
  for (let from = 0, to = bitOffset; from < bitCount; from++, to++) {
    mask[to >> 3] |= 1 << (to & 7);
    bits[to >> 3] |= ((value[value.length - 1 - (from >> 3)] >> (from & 7)) & 1) << (to & 7);
  }
  return modify(field, span, (bytes, width) => {
    for (let i = 0, at = width - 1; i < span; i++, at--) bytes[at] = (bytes[at] & ~mask[i]) | bits[i];
  });
}

/** The value lines up with the leading bytes of the field. */
function combine(field: Field, value: Uint8Array, and: boolean): Step {
  return modify(field, value.length, (bytes) => {
    for (let i = 0; i < value.length; i++) bytes[i] = and ? bytes[i] & value[i] : bytes[i] | value[i];
  });
}
