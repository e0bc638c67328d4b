import { FwdError, invalid, messageOf, within } from '../../core/errors';
import { type FwdObject, Life } from '../../core/object';
import type { Transaction } from '../../core/transaction';
import type { OpenDesc } from '../../gen/forwarding/common_pb';
import { undefinedKind } from '../../kinds/definition';
import { valueIn } from '../../syntax/open';
import type { Face } from '../faces/face';
import { Propagator } from './propagator';
import type { Readvertiser, ReadvertiserKind, ReadvertisingRib } from './readvertiser';

interface Owner extends FwdObject, ReadvertisingRib {
  readvertise(readvertiser: Readvertiser): () => void;
}

/** The readvertisers that a RIB's settings name. One whose settings stay the same runs on through a change. */
export class ChosenReadvertisers {
  /** By upstream face, or by word and settings. */
  wanted: ReadonlyMap<Face | string, Readvertiser> = new Map();
  /** With what stops each. */
  private readonly running = new Map<Readvertiser, () => void>();

  constructor(private readonly rib: Owner) {}

  /** Makes those that are new. The function that it gives starts them and stops the old ones: call it on commit. */
  prepare(upstreams: readonly Face[], chosen: readonly OpenDesc[], tx: Transaction): () => void {
    const wanted = new Map<Face | string, Readvertiser>();
    const makeNew = (make: () => Readvertiser): Readvertiser => {
      const made = this.guarded(make());
      tx.onRollback(() => made.cleanup?.());
      return made;
    };
    const want = (key: Face | string, make: () => Readvertiser): unknown =>
      wanted.set(key, wanted.get(key) ?? this.wanted.get(key) ?? makeNew(make));
    for (const face of upstreams) want(face, () => new Propagator(this.rib, face));
    for (const open of chosen)
      want(`${open.word} ${open.settings}`, () => within('readvertise', () => this.make(open)));
    tx.assign<ChosenReadvertisers, 'wanted'>(this, 'wanted', wanted);
    return () => this.switchTo(new Set(wanted.values()));
  }

  private switchTo(wanted: ReadonlySet<Readvertiser>): void {
    const { rib, running } = this;
    for (const [readvertiser, stop] of running) {
      if (wanted.has(readvertiser)) continue;
      stop();
      running.delete(readvertiser);
    }
    for (const readvertiser of wanted) {
      if (running.has(readvertiser)) continue;
      running.set(readvertiser, rib.readvertise(readvertiser));
      if (rib.life === Life.CleanedUp) running.get(readvertiser)?.();
    }
  }

  private make(open: OpenDesc): Readvertiser {
    const { kinds } = this.rib.context.environment;
    const kind = kinds.find<ReadvertiserKind>('readvertiser', open.word);
    if (kind === undefined) throw undefinedKind(kinds, 'readvertiser', open);
    return within(open.word, () => {
      try {
        return kind.create(valueIn(open, kind.settings, kinds), this.rib);
      } catch (error) {
        throw error instanceof FwdError ? error : invalid(messageOf(error));
      }
    });
  }

  /** It is told of a change during the commit, which nothing may stop. */
  private guarded(readvertiser: Readvertiser): Readvertiser {
    const { context, label } = this.rib;
    const attempt = (work: () => void): void => {
      try {
        work();
      } catch (error) {
        context.report(error, `a readvertiser of ${label} failed`);
      }
    };
    return {
      routesChanged: (prefix, routes) => attempt(() => readvertiser.routesChanged(prefix, routes)),
      cleanup: () => attempt(() => readvertiser.cleanup?.()),
    };
  }
}
