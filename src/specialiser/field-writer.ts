// The changes of fields that a routine spells out: those of metadata, of MAC addresses and of the TTL.
import { type Code, js } from '../core/code';
import { PacketFieldNum } from '../gen/forwarding/common_pb';
import { wordOf, writeFitted } from '../packet/big-endian';
import type { Field } from '../packet/field';
import type { BuiltInField } from '../packet/field-definition';
import { Header } from '../packet/frame';
import { decrementTtl } from '../packet/headers/ip4';
import { Ip4, Ip6 } from '../packet/headers/layouts';
import { Metadata } from '../packet/metadata';
import { wordsFor } from '../packet/words';
import { FieldReader, nidIn } from './field-reader';
import type { Spelling } from './routine';

const isMac = ({ definition }: Field): boolean => definition?.places[0]?.site.word === 'ethernet';
const isAddress = ({ definition }: Field): boolean => definition?.type === 'ip';

/** The slot of a field that is nothing but its slot. */
function plainSlotOf(field: Field): number | undefined {
  return nidIn(field) === undefined ? field.definition?.slot?.(field.instance) : undefined;
}

export function spellSet(spelling: Spelling, field: Field, value: Uint8Array): Code | undefined {
  if (!isMac(field) && plainSlotOf(field) === undefined) return undefined;
  const fitted = new Uint8Array(field.keyWidth);
  writeFitted(fitted, 0, fitted.length, value, value.length);
  const count = wordsFor(field);
  const words = Array.from({ length: count }, (_, i) =>
    spelling.names.operand(wordOf(fitted, fitted.length, count, i)),
  );
  return write(spelling, field, words, js`${Number(value.length === Ip4.AddressSize)}`);
}

export function spellCopy(spelling: Spelling, to: Field, from: Field): Code | undefined {
  const reader = new FieldReader(spelling.names);
  let absent = js`false`;
  let isIp4 = js`${Number(from.keyWidth === Ip4.AddressSize)}`;
  if (isMac(from)) absent = js`packet.linkLength === 0`;
  else if (isAddress(from) && from.definition?.places[0]?.site.word === 'ip4') {
    const header = reader.ipHeader(from.instance);
    absent = js`${header} === undefined`;
    isIp4 = js`${header}.id === ${Header.Ip4} ? 1 : 0`;
  } else if (isAddress(from) || plainSlotOf(from) === undefined) return undefined;
  const count = wordsFor(to);
  const words = [...Array.from({ length: count }, () => js`0`), ...reader.words(from)].slice(-count);
  const slack = 8 * (4 * count - to.keyWidth);
  if (slack > 0) words[0] = js`(${words[0]} & ${-1 >>> slack})`;
  const written = write(spelling, to, words, isIp4);
  return written && js`${reader.statements} if (${absent}) ${spelling.giveUp} ${written}`;
}

/** Keeps the bits of `keep` and sets those of `set`, in metadata of one word. */
export function spellBits(spelling: Spelling, field: Field, keep: number, set: number): Code | undefined {
  if (plainSlotOf(field) === undefined || wordsFor(field) > 1) return undefined;
  const { names } = spelling;
  const reader = new FieldReader(names);
  const changed = js`${reader.words(field)[0]} & ${names.operand(keep)} | ${names.operand(set)}`;
  return js`${reader.statements} ${write(spelling, field, [changed], js`0`) as Code}`;
}

export function spellDecrement({ names, giveUp }: Spelling, field: Field): Code | undefined {
  if ((field.definition as BuiltInField).num !== PacketFieldNum.IP_HOP) return undefined;
  const reader = new FieldReader(names);
  const header = reader.ipHeader(field.instance);
  const at = reader.ipAt(header);
  return js`${reader.statements}
    if (${header} !== undefined && ${header}.id === ${Header.Ip4}) ${names.operand(decrementTtl)}(bytes, ${at});
    else if (${header} !== undefined && ${header}.offset === 0) bytes[${at} + ${Ip6.HopLimitAt}]--;
    else ${giveUp}`;
}

/** `isIp4` is 1 if the value was read as four bytes, and else 0. */
function write({ giveUp }: Spelling, field: Field, words: readonly Code[], isIp4: Code): Code | undefined {
  const slot = plainSlotOf(field);
  if (slot !== undefined) return Metadata.codeToWrite(slot, isAddress(field) ? [...words, isIp4] : words);
  if (!isMac(field)) return undefined;
  const offset = (field.definition as BuiltInField).places[0].firstBit >> 3;
  return js`if (packet.linkLength === 0) ${giveUp}
    const frame = packet.bytes, at = packet.start + ${offset}, high = ${words[0]}, low = ${words[1]};
    frame[at] = high >> 8; frame[at + 1] = high;
    frame[at + 2] = low >> 24; frame[at + 3] = low >> 16; frame[at + 4] = low >> 8; frame[at + 5] = low;`;
}
