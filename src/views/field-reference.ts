// The table of fields in the manual, from their definitions.
import type { FieldDefinition } from '../packet/field-definition';
import { BUILT_IN_FIELDS } from '../packet/field-registry';

const VALUES = { mac: 'a MAC address', ip: 'an IP address', port: 'the ID of a port', name: 'an NDN name' };

function valuesOf({ type, bits, names, flags }: FieldDefinition): string {
  if (type !== 'number') return VALUES[type];
  const words = Object.keys({ ...names, ...flags }).map((name) => `\`${name}\``);
  return `${bits} ${bits === 1 ? 'bit' : 'bits'}${words.length > 0 ? `, or ${words.join(', ')}` : ''}`;
}

export const FIELD_ROWS: readonly string[][] = BUILT_IN_FIELDS.map((field) => [
  `\`${field.word}\``,
  valuesOf(field),
  field.about,
]);
