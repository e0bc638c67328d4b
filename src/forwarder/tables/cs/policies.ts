// Which policy a content store's settings stand for.
import { create } from '@bufbuild/protobuf';
import { invalid, messageOf, quote, within } from '../../../core/errors';
import type { FwdObject } from '../../../core/object';
import { OpenDescSchema } from '../../../gen/forwarding/common_pb';
import { valueIn } from '../../../syntax/open';
import { CsEntries } from './cs-entries';
import { GuardedPolicy } from './guarded-policy';
import { lru } from './lru';
import type { CachePolicy, CachePolicyKind } from './policy';
import { priorityFifo } from './priority-fifo';

export const CACHE_POLICIES = [lru, priorityFifo] as const;

export interface PolicyChoice {
  readonly word: string;
  /** As JSON. */
  readonly settings: string;
  create(store: CsEntries): CachePolicy;
}

/** Throws if there is no such policy, or it refuses the settings. */
export function choosePolicy(cs: FwdObject, written = '', settings = ''): PolicyChoice {
  const { context } = cs;
  const { kinds } = context.environment;
  const word = written.replace('_', '-') || lru.word;
  const kind = kinds.find<CachePolicyKind>('cache policy', word);
  if (kind === undefined) {
    const known = kinds.all('cache policy').map((each) => each.word);
    throw invalid(`there is no policy ${quote(word)}; there are ${known.join(' and ')}, and others come by --plugin`);
  }
  const value = within('policy_settings', () =>
    valueIn(create(OpenDescSchema, { word, settings }), kind.settings, kinds),
  );
  const make = (store: CsEntries): CachePolicy => kind.create(value, store, context);
  if (CACHE_POLICIES.includes(kind)) return { word, settings, create: make };
  try {
    // A trial, since the real one is made when it is too late to refuse.
    make(new CsEntries()).close?.();
  } catch (error) {
    throw invalid(`policy ${quote(word)}: ${messageOf(error)}`);
  }
  return { word, settings, create: (store) => new GuardedPolicy(cs, store, make) };
}
