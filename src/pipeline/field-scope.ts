// Finds the fields and headers that are not built in, for the actions and tables of a context.
import type { Kind } from '../core/catalog';
import type { Context } from '../core/context';
import { invalid, quote } from '../core/errors';
import { idOf, type ObjectRef } from '../core/object-table';
import type { NamedField } from '../gen/forwarding/common_pb';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import type { Access } from '../packet/access';
import type { DeclaredHeader } from '../packet/declared/declared-header';
import { fieldsOfDeclared } from '../packet/declared/locate';
import { compileField, fitted } from '../packet/field';
import { accessOf, describeField, type FieldDefinition, NAMED_WIDTH, NOWHERE } from '../packet/field-definition';
import { type FieldScope, wordOfNamed } from '../packet/scope';
import { HEADER_WORDS } from '../syntax/headers';
import { unknownField } from '../text/field-hints';
import { FIELD_NAMES } from '../text/fields';
import { suggestion, unknownWord } from '../text/suggest';
import type { Compiler } from './action';
import { HeaderDirectory, HeaderObject, type HeaderSlot } from './declared-headers';

/** A field that a plugin defines. */
export interface FieldKind<Word extends string = string> extends Kind {
  readonly category: 'field';
  readonly word: Word;
  /** @internal Gives the definition for one context. */
  definitionIn(context: Context): FieldDefinition;
}

/** With a compiler, the headers that are named are held for what it compiles. */
export function fieldScope(context: Context, compiler?: Compiler): FieldScope {
  return {
    definitionOf: (named) =>
      named.header === undefined ? pluginField(context, named.name) : declaredField(context, named, compiler),
  };
}

export const scopeFor = (compiler: Compiler): FieldScope => fieldScope(compiler.context, compiler);

/** The slot of a declared header, which `compiler` holds. */
export function headerSlot(ref: ObjectRef, compiler: Compiler): HeaderSlot {
  const { context } = compiler;
  const directory = context.services.get(HeaderDirectory);
  const id = idOf(ref);
  if (context.objects.findById(id) === undefined) {
    const declared = context.objects.list().filter((object) => object instanceof HeaderObject);
    throw unknownWord('header', id, [...HEADER_WORDS, ...declared.map((object) => object.id)]);
  }
  compiler.resolve(id, HeaderObject);
  return directory.slotOf(id);
}

function pluginField(context: Context, word: string): FieldDefinition {
  const { kinds } = context.environment;
  const kind = kinds.find<FieldKind>('field', word);
  if (kind !== undefined) return kind.definitionIn(context);
  const hint = suggestion(word, [...FIELD_NAMES, ...kinds.all('field').map((each) => each.word)]);
  const why = hint || '; the plugin that defines it is not loaded (see --plugin)';
  throw invalid(`unknown field ${quote(word)}${why}`);
}

function declaredField(context: Context, named: NamedField, compiler: Compiler | undefined): FieldDefinition {
  const directory = context.services.get(HeaderDirectory);
  const [id, word] = [idOf(named.header?.id), wordOfNamed(named)];
  const header = directory.find(id);
  const fields = header === undefined ? [] : fieldsOfDeclared(header);
  const found = fields.find((field) => field.word === word);
  // Saved state may have a table that outlived the field. It was absent then, and is absent now.
  if (found === undefined && !context.restoring) {
    throw unknownField(word, header === undefined ? FIELD_NAMES : fields.map((field) => field.word));
  }
  // No new action may name a deleted header, though it is still in use.
  if (!context.restoring || context.objects.findById(id) instanceof HeaderObject) compiler?.resolve(id, HeaderObject);
  const slot = directory.slotOf(id);
  return {
    ...describeField(word, found?.about ?? '', { width: NAMED_WIDTH, access: () => following(slot, word) }),
    get bits(): number {
      const current = directory.find(id)?.fields.find(({ name }) => name === named.name);
      return current?.bits ?? found?.bits ?? 8 * NAMED_WIDTH;
    },
  };
}

/**
 * Refuses a value that has more bits than its named field. That is checked only as an entry is added: it must stay
 * possible to list, remove and restore one after its field has shrunk.
 */
export function checkNamedValues({ entry: { value } }: EntryDesc, context: Context): void {
  if (value === undefined || !('fields' in value) || context.restoring) return;
  const choices = 'conditions' in value ? value.conditions.flatMap((condition) => condition.choices) : undefined;
  const ends = choices?.flatMap(({ value: first, last }) => (first ? [first, { ...first, bytes: last }] : []));
  for (const { fieldId, bytes } of ends?.length ? [...value.fields, ...ends] : value.fields) {
    if (fieldId?.named !== undefined) fitted(compileField(fieldId, fieldScope(context)), bytes);
  }
}

/** The access to a field of whatever header is in the slot. */
function following(slot: HeaderSlot, word: string): Access {
  let header: DeclaredHeader | undefined;
  let access = NOWHERE;
  const current = (): Access => {
    if (slot.header === header) return access;
    header = slot.header;
    const definition = header && fieldsOfDeclared(header).find((field) => field.word === word);
    access = definition === undefined ? NOWHERE : accessOf(definition, 0);
    return access;
  };
  return {
    read: (packet, out, at) => current().read(packet, out, at),
    write: (packet, value, length) => current().write(packet, value, length),
    add: (packet, amount) => current().add?.(packet, amount) ?? false,
  };
}
