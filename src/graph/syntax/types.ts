// The syntax of graph files as TypeScript types, derived from the definitions. `K` is the kinds of any plugins.
import type { Kind } from '../../core/catalog';
import type { PortLists } from '../../kinds/port';
import type { TableKind } from '../../kinds/table';
import type { BuiltInKind } from '../../provision/kinds';
import type { ActionsHere } from '../../syntax/actions';
import type { By, Many } from '../../syntax/form';
import type { header, portAction } from '../../syntax/packets';
import type { InputOf } from '../../syntax/settings';

export type { Key } from '../../syntax/match-entries';
export type { FieldValue, FieldValues } from '../../syntax/packets';
export type { FieldName } from '../../text/fields';

export type Header = InputOf<typeof header>;

/** Through a port's input actions, through its output actions, or straight to its wire. */
export type WayIn = InputOf<typeof portAction>;

/** `T`, with the actions that there are wherever a definition left room for them. */
type Filled<T, K extends Kind> = T extends ActionsHere
  ? Actions<K>
  : T extends string | number | bigint | boolean | null | undefined | Uint8Array
    ? T
    : T extends ReadonlyMap<string, infer Value>
      ? ReadonlyMap<string, Filled<Value, K>>
      : { [P in keyof T]: Filled<T[P], K> };

/** How a program writes those kinds of `K` that are in a category. */
type Uses<K, Category> = K extends { readonly category: Category; readonly input?: infer Input } ? Input : never;

export type Action<K extends Kind = never> = Filled<Uses<BuiltInKind | K, 'action'>, K>;
export type Actions<K extends Kind = never> = Many<Action<K>>;
export type PortActions<K extends Kind = never> = Filled<PortLists, K>;

type EntriesOf<K> = K extends TableKind<unknown, unknown, infer Input> ? Input : never;

/** In the form that the table's kind takes. */
export type Entries<K extends Kind = never> = Filled<EntriesOf<BuiltInKind | K>, K>;

type Attributes = Readonly<Record<string, string | number | boolean>>;
type WithAttributes<Use> = Use extends string ? Use : Use & { attributes?: Attributes };

/** One object. A kind that needs no settings may be just its word. */
export type ObjectDefinition<K extends Kind = never> = Filled<
  WithAttributes<Uses<BuiltInKind | K, 'port' | 'table' | 'object'>>,
  K
>;
export type ObjectDefinitions<K extends Kind = never> = By<ObjectDefinition<K>>;

export interface GraphFile<K extends Kind = never> {
  version: 1;
  attributes?: Attributes;
  objects?: ObjectDefinitions<K>;
}
