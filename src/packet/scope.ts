// Where the names of declared headers, and of the fields of plugins, are looked up.
import { invalid, quote } from '../core/errors';
import type { NamedField } from '../gen/forwarding/common_pb';
import type { DeclaredHeader } from './declared/declared-header';
import { fieldsOfDeclared } from './declared/locate';
import type { FieldDefinition } from './field-definition';

export interface FieldScope {
  /** Throws a FwdError if there is no such field. */
  definitionOf(named: NamedField): FieldDefinition;
}

/** `telemetry.hops` */
export function wordOfNamed({ header, name }: NamedField): string {
  return header === undefined ? name : `${header.id.trim()}.${name}`;
}

/** For code that has no context: it knows these headers, and no plugin. */
export function scopeOf(headers: readonly DeclaredHeader[]): FieldScope {
  return {
    definitionOf(named): FieldDefinition {
      const word = wordOfNamed(named);
      const found = headers.flatMap(fieldsOfDeclared).find((field) => field.word === word);
      if (found === undefined) throw invalid(`there is no field ${quote(word)} here`);
      return found;
    },
  };
}
