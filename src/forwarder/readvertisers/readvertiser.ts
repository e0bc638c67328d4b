// What a readvertiser sees and does.
import type { Kind } from '../../core/catalog';
import type { Context } from '../../core/context';
import type { Counters } from '../../core/counters';
import { type Definition, kindOf } from '../../kinds/definition';
import type { Signer } from '../../ndn/packet/signer';
import type { Form } from '../../syntax';
import { formOf, type NoSettings, type SettingsByKey, type ValueOf } from '../../syntax/settings';
import type { Name } from '../../tlv/name';
import type { StrategyFace } from '../strategies/strategy';

export interface RibRoute {
  readonly face: StrategyFace;
  /** Who made it: 0 is an application, 65 one that wants it advertised, 128 a routing daemon, 255 an operator. */
  readonly origin: number;
  readonly cost: bigint;
}

/** Makes the routes of a RIB known elsewhere. */
export interface Readvertiser {
  /**
   * Called for every prefix at first, and after each committed change, so it may hear the same twice. `routes` is empty
   * once the last has gone.
   */
  routesChanged(prefix: Name, routes: readonly RibRoute[]): void;
  /** The RIB, or this part of its settings, has gone: withdraw what was advertised, and stop any timer. */
  cleanup?(): void;
}

/** The RIB that a readvertiser serves. */
export interface ReadvertisingRib {
  readonly context: Context;
  readonly counters: Counters;
  /** What its `keyChain` and `signer` name. */
  readonly signer: Signer | undefined;
}

export interface ReadvertiserDefinition<S extends SettingsByKey>
  extends Pick<Definition<string, S, never>, 'word' | 'about' | 'settings'> {
  /** Runs in the transaction that names it, and throws to refuse. If that is undone, `cleanup` follows. */
  create(settings: ValueOf<S>, rib: ReadvertisingRib): Readvertiser;
}

export interface ReadvertiserKind extends Kind {
  readonly category: 'readvertiser';
  readonly settings: Form<unknown>;
  create(settings: unknown, rib: ReadvertisingRib): Readvertiser;
}

export function defineReadvertiser<S extends SettingsByKey = NoSettings>(
  definition: ReadvertiserDefinition<S>,
): ReadvertiserKind {
  return {
    ...kindOf('readvertiser', definition),
    settings: formOf(definition.settings),
    create: (settings, rib) => definition.create(settings as ValueOf<S>, rib),
  };
}
