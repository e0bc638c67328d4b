import { create } from '@bufbuild/protobuf';
import { invalid, within } from '../core/errors';
import { ActionDescSchema, ActionType, type UpdateActionDesc, UpdateType } from '../gen/forwarding/actions_pb';
import { readInt } from '../packet/big-endian';
import { compileField, type Field, fitted } from '../packet/field';
import type { Packet } from '../packet/packet';
import { type ActionKind, type Compiler, member, type Step, Verdict } from '../pipeline/action';
import { scopeFor } from '../pipeline/field-scope';
import { nidBytesOf } from '../pipeline/nid-bytes';
import { Port } from '../pipeline/port';
import { spellBits, spellCopy, spellDecrement, spellSet } from '../specialiser/field-writer';
import { type Foresight, UNFORESEEN } from '../specialiser/paths/course';
import { formatField } from '../text/fields';
import { bytesToNumber } from '../text/numbers';
import { assignment, bitWriting, copying, step, type UpdateForm } from './update-syntax';

const FAILED = 'update-failed';
const WRONG_FAMILY = 'wrong-family';

/** What INC and DEC do to a field that has no arithmetic. */
const alwaysFail: Step = (_, run) => run.drop(FAILED);

/** The words share one descriptor, whose `type` tells them apart. */
function defineUpdate<const Word extends string, Input>(
  word: Word,
  form: UpdateForm<Input>,
  about: string,
): ActionKind<{ [key in Word]: Input }> {
  return {
    category: 'action',
    word,
    about,
    settings: form,
    drops: {
      [FAILED]: 'a field was absent or read-only, or the operation does not apply to it',
      ...(form.type === UpdateType.SET || form.type === UpdateType.COPY
        ? { [WRONG_FAMILY]: 'an IPv6 address was to go in an IPv4 header, or the reverse' }
        : {}),
    },
    read: (argument, reader) =>
      form
        .read(argument, reader)
        .map((value) => create(ActionDescSchema, { actionType: ActionType.UPDATE, action: { case: 'update', value } })),
    owns: ({ actionType, action }) =>
      actionType === ActionType.UPDATE && action.case === 'update' && action.value.type === form.type,
    write: ({ action }) => form.write(member(action, 'update')),
    conduct: {
      // `copy` may read the output port.
      outputPort: form.type === UpdateType.COPY ? undefined : 'ignores',
      flaw: ({ desc }) => flawOf(word, member(desc.action, 'update')),
    },
    compile: ({ action }, compiler) => compileUpdate(member(action, 'update'), compiler),
  };
}

/** Undefined for one that only the server knows, and for one that it will refuse. */
function builtInField({ fieldId }: UpdateActionDesc): Field | undefined {
  try {
    return compileField(fieldId);
  } catch {
    return undefined;
  }
}

/** The cases in which `compileUpdate` gives `alwaysFail`, or passes over the step. */
function flawOf(word: string, update: UpdateActionDesc): string | undefined {
  const { type, fieldId, value, bitOffset, bitCount } = update;
  const counts = type === UpdateType.INC || type === UpdateType.DEC;
  const field = counts || type === UpdateType.BIT_WRITE ? builtInField(update) : undefined;
  if (field === undefined) return undefined;
  const name = formatField(fieldId);
  if (type === UpdateType.DEC && field.decrement)
    return bytesToNumber(value) === 1n ? undefined : `\`dec\` takes 1 from ${name}, whatever the step`;
  const fails = counts ? field.add === undefined : bitOffset + bitCount > 8 * field.keyWidth;
  const cause = counts ? `cannot change ${name}` : `reaches past the ${8 * field.keyWidth} bits of ${name}`;
  return fails ? `\`${word}\` ${cause}, so every packet is dropped as ${FAILED}` : undefined;
}

export const UPDATES = [
  defineUpdate(
    'set',
    assignment(UpdateType.SET),
    'Writes fields, in order. Like all that change a field, it drops a packet that lacks it.',
  ),
  defineUpdate('copy', copying, 'Copies fields.'),
  defineUpdate(
    'inc',
    step(UpdateType.INC),
    'Adds to `meta.u8`, `meta.u16`, `meta.u32` or a field of a declared header, which wrap.',
  ),
  defineUpdate('dec', step(UpdateType.DEC), 'Takes from a field that `inc` adds to, or 1 from a TTL.'),
  defineUpdate(
    'and',
    assignment(UpdateType.BIT_AND),
    "Bitwise and, from the field's first byte. For the one byte of IPv4's `ip.qos`, write `hex:fc`.",
  ),
  defineUpdate('or', assignment(UpdateType.BIT_OR), "Bitwise or, from the field's first byte."),
  defineUpdate('set-bits', bitWriting, 'Writes `count` bits, `offset` bits from the least significant.'),
] as const;

function compileUpdate(settings: UpdateActionDesc, compiler: Compiler): Step {
  const { type, objectId } = settings;
  // Provisioning turns the ID of a port into its NID, except inside the settings of an open kind.
  const given = objectId === '' ? settings.value : nidBytesOf(compiler.resolve(objectId, Port));
  const scope = scopeFor(compiler);
  const field = within('field_id', () => compileField(settings.fieldId, scope));
  if (type === UpdateType.COPY) {
    const source = within('field', () => compileField(settings.field, scope));
    compiler.spell((spelling) => spellCopy(spelling, field, source));
    const step = copy(field, source);
    compiler.foresee((course) => {
      const { sketch } = course;
      if (sketch.isSettled(field) && sketch.isSettled(source)) return course.perform(step);
      return sketch.copy(field, source) ? Verdict.Continue : UNFORESEEN;
    });
    return step;
  }
  if (given.length === 0) throw invalid(`${UpdateType[type]} of ${field.key} needs a \`value\``);
  const value = fitted(field, given);
  if (type === UpdateType.SET) return set(field, value, compiler);
  const change = compileChange(settings, field, value, compiler);
  compiler.foresee(foresightOfChange(type, field, change));
  return change;
}

function foresightOfChange(type: UpdateType, field: Field, change: Step): Foresight {
  return (course): Verdict => {
    const { sketch } = course;
    if (sketch.isSettled(field)) return course.perform(change);
    if (type !== UpdateType.DEC || field.definition?.word !== 'ip.ttl' || field.named || sketch.hopped)
      return UNFORESEEN;
    sketch.hopped = true;
    return Verdict.Continue;
  };
}

/** The updates that start from what the field has. */
function compileChange(settings: UpdateActionDesc, field: Field, value: Uint8Array, compiler: Compiler): Step {
  const { type } = settings;
  switch (type) {
    case UpdateType.INC:
      return add(field, readInt(value, 0, value.length));
    case UpdateType.DEC:
      return decrement(field, compiler) ?? add(field, -readInt(value, 0, value.length) | 0);
    case UpdateType.BIT_WRITE:
      return writeBits(field, settings, compiler);
    default:
      return combine(field, value, type === UpdateType.BIT_AND);
  }
}

/** Why a write failed. An address that is there refuses only one of the other family. */
function reasonOf({ definition, read, keyWidth }: Field): (packet: Packet) => string {
  const present = new Uint8Array(keyWidth);
  return (packet): string => (definition?.type === 'ip' && read(packet, present, 0) >= 0 ? WRONG_FAMILY : FAILED);
}

function set(field: Field, given: Uint8Array, compiler: Compiler): Step {
  const { write } = field;
  const reason = reasonOf(field);
  // A copy, so that every value is the same kind of array, and holds no request buffer alive.
  const value = new Uint8Array(given);
  const { length } = value;
  compiler.spell((spelling) => spellSet(spelling, field, value));
  compiler.foresee(({ sketch }) => (sketch.set(field, value) ? Verdict.Continue : UNFORESEEN));
  return (packet, run): Verdict => (write(packet, value, length) ? Verdict.Continue : run.drop(reason(packet)));
}

function copy(field: Field, { read, keyWidth }: Field): Step {
  const { write } = field;
  const reason = reasonOf(field);
  const value = new Uint8Array(keyWidth);
  return (packet, run): Verdict => {
    const width = read(packet, value, 0);
    if (width < 0) return run.drop(FAILED);
    return write(packet, value, width) ? Verdict.Continue : run.drop(reason(packet));
  };
}

function add({ add }: Field, amount: number): Step {
  if (add === undefined) return alwaysFail;
  return (packet, run): Verdict => (add(packet, amount) ? Verdict.Continue : run.drop(FAILED));
}

function decrement(field: Field, compiler: Compiler): Step | undefined {
  const { decrement } = field;
  if (decrement === undefined) return undefined;
  compiler.spell((spelling) => spellDecrement(spelling, field));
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

function writeBits(field: Field, { value, bitOffset, bitCount }: UpdateActionDesc, compiler: Compiler): Step {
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
  const asWord = (bytes: Uint8Array): number => readInt(bytes.toReversed(), 0, span);
  compiler.spell((spelling) => spellBits(spelling, field, ~asWord(mask), asWord(bits)));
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
