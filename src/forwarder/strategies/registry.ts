import type { Environment } from '../../core/environment';
import { FwdError, invalid, messageOf, quote } from '../../core/errors';
import { Component } from '../../tlv/component';
import { Name } from '../../tlv/name';
import { isNaturalSize, readNatural } from '../../tlv/numbers';
import { Tlv } from '../../tlv/tlv-types';
import { access } from './access';
import { asf } from './asf';
import { bestRoute } from './best-route';
import type { StrategyKind } from './define';
import { multicast } from './multicast';
import { parseParameters } from './parameters';
import { random } from './random';
import { selfLearning } from './self-learning';
import type { Strategy, StrategyDefinition } from './strategy';

export type { StrategyDefinition } from './strategy';

export const STRATEGIES = [bestRoute, multicast, random, asf, access, selfLearning] as const;

const STRATEGY_PREFIX = '/localhost/nfd/strategy/';
const VERSION_MARKER = 0xfd;

/** A strategy made for one choice, under its full name: with version and parameters. */
export interface StrategyInstance {
  readonly name: Name;
  readonly strategy: Strategy;
}

function fullName(text: string): Name {
  try {
    return Name.from(/^(ndn:|\/)/.test(text) ? text : STRATEGY_PREFIX + text);
  } catch (error) {
    throw invalid(`strategy ${quote(text)}: ${messageOf(error)}`);
  }
}

/** Until 2021 a version was a generic component: the byte 0xFD, then the number. */
function withTypedVersion(component: Component): Component {
  const { type, value } = component;
  const marked = type === Tlv.GenericNameComponent && value[0] === VERSION_MARKER && isNaturalSize(value.length - 1);
  return marked ? Component.version(readNatural(value, 1, value.length - 1)) : component;
}

/** The strategies that a dataplane knows. Get it from `environment.services`. */
export class StrategyRegistry {
  /** By name without the version; the newest version first. */
  private readonly definitions = new Map<string, { version: bigint; definition: StrategyDefinition }[]>();

  constructor({ kinds }: Pick<Environment, 'kinds'>) {
    for (const kind of kinds.all<StrategyKind>('strategy')) this.register(kind);
  }

  register(definition: StrategyDefinition): void {
    const { name, version = 1, create } = definition;
    if (typeof name !== 'string' || name === '' || typeof create !== 'function') {
      throw invalid('a strategy needs a `name` and a `create` function');
    }
    if (!Number.isSafeInteger(version) || version < 0) {
      throw invalid(`strategy ${quote(name)}: version ${version} is not a whole number`);
    }
    const uri = fullName(name).toString();
    const versions = this.definitions.get(uri) ?? [];
    if (versions.some((known) => known.version === BigInt(version))) {
      throw new FwdError('ALREADY_EXISTS', `strategy ${quote(name)} has a version ${version} already`);
    }
    versions.push({ version: BigInt(version), definition });
    this.definitions.set(
      uri,
      versions.sort((a, b) => Number(b.version - a.version)),
    );
  }

  /**
   * Makes the strategy that `text` names: `multicast`, `asf/v=5/max-timeouts~1`, or a full URI. Without a version
   * it is the newest. Throws NOT_FOUND if there is no such strategy, and INVALID_ARGUMENT if it refuses.
   */
  instantiate(text: string): StrategyInstance {
    const components = Array.from(fullName(text), withTypedVersion);
    const versionAt = components.findLastIndex(({ type }) => type === Tlv.VersionNameComponent);
    const base = Name.from(versionAt < 0 ? components : components.slice(0, versionAt));
    const wanted = components[versionAt]?.bigint;
    const versions = this.definitions.get(base.toString()) ?? [];
    const found = wanted === undefined ? versions[0] : versions.findLast(({ version }) => version >= wanted);
    if (found === undefined) throw this.unknown(text);
    if (wanted !== undefined && wanted !== found.version) {
      throw invalid(`strategy ${quote(text)}: there is no version ${wanted}, but there is a version ${found.version}`);
    }
    const parameters = versionAt < 0 ? [] : components.slice(versionAt + 1);
    try {
      const strategy = found.definition.create(parseParameters(parameters));
      if (typeof strategy?.onInterest !== 'function') throw invalid('`create` gave no `onInterest` method');
      return { name: base.append(Component.version(found.version), ...parameters), strategy };
    } catch (error) {
      throw invalid(`strategy ${quote(text)}: ${messageOf(error)}`);
    }
  }

  private unknown(text: string): FwdError {
    const known = [...this.definitions].map(
      ([uri, [{ version }]]) => `${uri.replace(STRATEGY_PREFIX, '')}/v=${version}`,
    );
    return new FwdError('NOT_FOUND', `there is no strategy ${quote(text)}; there are ${known.join(', ')}`);
  }
}
