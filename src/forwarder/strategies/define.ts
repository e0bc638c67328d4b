import { Catalog, type Kind } from '../../core/catalog';
import { invalid } from '../../core/errors';
import { type Definition, kindOf } from '../../kinds/definition';
import { SCALAR } from '../../syntax/basics';
import { type Form, Reader } from '../../syntax/form';
import { formOf, type NoSettings, type SettingsByKey, settingsIn, type ValueOf } from '../../syntax/settings';
import { numberIn } from './parameters';
import type { Strategy, StrategyDefinition } from './strategy';

export interface StrategyKindDefinition<S extends SettingsByKey>
  extends Pick<Definition<string, S, never>, 'word' | 'about' | 'settings'> {
  /** 1 by default. */
  readonly version?: number;
  /** Whether a parameter that is not among the settings is passed over, as NFD's strategies do, and not refused. */
  readonly ignoresOthers?: boolean;
  /** Runs once for each prefix that chooses the strategy. It throws to refuse. */
  create(settings: ValueOf<S>): Strategy;
}

export interface StrategyKind extends Kind, StrategyDefinition {
  readonly category: 'strategy';
  readonly settings: Form<unknown>;
}

/** The settings are the `KEY~VALUE` components after the version: `nearest/v=1/limit~3`. */
export function defineStrategy<S extends SettingsByKey = NoSettings>(
  definition: StrategyKindDefinition<S>,
): StrategyKind {
  const { word, version = 1, ignoresOthers = false } = definition;
  const settings = formOf(definition.settings);
  const keys = settingsIn(settings).map(({ key }) => key);
  return {
    ...kindOf('strategy', definition),
    settings,
    name: word,
    version,
    create({ values }): Strategy {
      const given = new Map([...values].filter(([key]) => !ignoresOthers || keys.includes(key)));
      if (keys.length === 0 && given.size > 0) throw invalid('it takes no parameters');
      return definition.create(settings.read(given, new Reader(new Catalog())) as ValueOf<S>);
    },
  };
}

/** A parameter that may have a fraction. */
export function atLeast(least: number): Form<number, number> {
  return {
    looks: 'a number',
    read: (node, reader) => numberIn(String(reader.trail.at(-1)?.key), reader.text(node), least),
    write: (value) => value,
    schema: SCALAR,
  };
}
