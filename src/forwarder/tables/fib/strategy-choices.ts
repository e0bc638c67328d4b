import { FwdError } from '../../../core/errors';
import type { Transaction } from '../../../core/transaction';
import { Name } from '../../../tlv/name';
import type { StrategyInstance, StrategyRegistry } from '../../strategies/registry';
import type { HashedName } from '../names/hashed-name';
import type { NameMap } from '../names/name-map';

const MOST_CHOICES = 65_536;

export interface StrategyChoice extends StrategyInstance {
  /** As it was provisioned. */
  readonly text: string;
}

/** Strategies by prefix. Where none is chosen, best-route serves. */
export class StrategyChoices {
  private readonly fallback: StrategyInstance;

  constructor(
    readonly byPrefix: NameMap<StrategyChoice>,
    private readonly registry: StrategyRegistry,
  ) {
    this.fallback = registry.instantiate('best-route');
  }

  find(name: HashedName): StrategyInstance {
    return this.byPrefix.at(this.byPrefix.longestMatch(name)) ?? this.fallback;
  }

  *list(): Generator<{ prefix: Name; strategy: Name }> {
    if (this.byPrefix.idOf(Name.ROOT) === 0) yield { prefix: Name.ROOT, strategy: this.fallback.name };
    for (const [id, { name }] of this.byPrefix.entries()) yield { prefix: this.byPrefix.nameOf(id), strategy: name };
  }

  choose(prefix: Name, text: string, tx: Transaction): void {
    const fresh = this.registry.instantiate(text);
    const present = this.byPrefix.get(prefix);
    if (present === undefined && this.byPrefix.size === MOST_CHOICES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `a FIB holds at most ${MOST_CHOICES} strategy choices`);
    }
    // Choosing the same again keeps what the strategy has learnt.
    const { name, strategy } = present?.name.equals(fresh.name) ? present : fresh;
    this.replace(prefix, { name, strategy, text }, tx);
  }

  replace(prefix: Name, choice: StrategyChoice | undefined, tx: Transaction): void {
    const before = this.byPrefix.get(prefix);
    this.store(prefix, choice);
    tx.onRollback(() => this.store(prefix, before));
  }

  private store(prefix: Name, choice: StrategyChoice | undefined): void {
    if (choice === undefined) this.byPrefix.delete(prefix);
    else this.byPrefix.set(prefix, choice);
  }
}
