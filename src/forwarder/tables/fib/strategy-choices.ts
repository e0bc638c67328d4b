import { FwdError, messageOf } from '../../../core/errors';
import type { FwdObject } from '../../../core/object';
import type { Transaction } from '../../../core/transaction';
import { Name } from '../../../tlv/name';
import type { StrategyInstance, StrategyRegistry } from '../../strategies/registry';
import type { HashedName } from '../names/hashed-name';
import type { NameMap } from '../names/name-map';

const MOST_CHOICES = 65_536;

export interface StrategyChoice extends StrategyInstance {
  /** As it was provisioned. */
  readonly text: string;
  /** Why a saved choice could not be made. It is kept, and best-route serves in its place. */
  readonly missing?: string | undefined;
}

const learnsRoutes = (choice: StrategyInstance | undefined): boolean => choice?.strategy.learnsRoutes === true;

/** Strategies by prefix. Where none is chosen, best-route serves. */
export class StrategyChoices {
  /** How many of the choices learn routes. */
  learners = 0;
  private readonly fallback: StrategyInstance;

  private readonly unavailable = new Set<StrategyChoice>();

  constructor(
    private readonly owner: FwdObject,
    readonly byPrefix: NameMap<StrategyChoice>,
    private readonly registry: StrategyRegistry,
  ) {
    this.fallback = registry.instantiate('best-route');
  }

  find(name: HashedName): StrategyInstance {
    return this.byPrefix.at(this.byPrefix.prefixes.longestMatch(name)) ?? this.fallback;
  }

  *list(): Generator<{ prefix: Name; strategy: Name }> {
    if (this.byPrefix.idOf(Name.ROOT) === 0) yield { prefix: Name.ROOT, strategy: this.fallback.name };
    for (const [id, { name }] of this.byPrefix.entries()) yield { prefix: this.byPrefix.nameOf(id), strategy: name };
  }

  choose(prefix: Name, text: string, tx: Transaction): void {
    const fresh = this.instantiate(text);
    const present = this.byPrefix.get(prefix);
    if (present === undefined && this.byPrefix.size === MOST_CHOICES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `a FIB holds at most ${MOST_CHOICES} strategy choices`);
    }
    // Choosing the same again keeps what the strategy has learnt.
    const { name, strategy } = present?.name.equals(fresh.name) ? present : fresh;
    this.replace(prefix, { name, strategy, text, missing: fresh.missing }, tx);
  }

  replace(prefix: Name, choice: StrategyChoice | undefined, tx: Transaction): void {
    const before = this.byPrefix.get(prefix);
    this.store(prefix, choice);
    tx.onRollback(() => this.store(prefix, before));
    if (before?.missing !== undefined || choice?.missing !== undefined) tx.onCommit(() => this.reviewSoon());
  }

  private instantiate(text: string): Omit<StrategyChoice, 'text'> {
    try {
      return this.registry.instantiate(text);
    } catch (error) {
      if (!this.owner.context.restoring) throw error;
      return { ...this.fallback, missing: messageOf(error) };
    }
  }

  /** Not at once, since a later step of saved state may choose another. */
  private reviewSoon(): void {
    const { owner } = this;
    owner.context.clock.defer(() => {
      const [choice] = this.unavailable;
      if (choice === undefined) owner.heal();
      else owner.fail(`best-route serves in place of a saved choice: ${choice.missing}`);
    });
  }

  private store(prefix: Name, choice: StrategyChoice | undefined): void {
    this.unavailable.delete(this.byPrefix.get(prefix) as StrategyChoice);
    this.learners += Number(learnsRoutes(choice)) - Number(learnsRoutes(this.byPrefix.get(prefix)));
    if (choice?.missing !== undefined) this.unavailable.add(choice);
    if (choice === undefined) this.byPrefix.delete(prefix);
    else this.byPrefix.set(prefix, choice);
  }
}
