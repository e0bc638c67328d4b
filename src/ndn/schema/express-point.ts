import { NdnError, reasonOf } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import type { Matching } from '../../tlv/name-pattern';
import { DEFAULT_LIFETIME_MS } from '../../tlv/tlv-types';
import type { ExpressOptions, FetchOptions } from '../engine/engine';
import type { Request } from '../engine/handlers';
import type { ExpressResult } from '../engine/results';
import { Data } from '../packet/data';
import type { Interest } from '../packet/interest';
import type { Signer } from '../packet/signer';
import { untrusted } from '../security/algorithms';
import { firstResult, isAccepted, judge, type StorageQuery, type Target, type Verdict } from './events';
import { type NodeTarget, SchemaNode, withOverrides } from './node';
import type { SchemaTree } from './tree';

export interface ExpressPointProperties {
  /** Default true, but false on a leaf. */
  canBePrefix: boolean;
  /** Default true, but false on a leaf. */
  mustBeFresh: boolean;
  /** Default 4000. */
  lifetimeMs: number;
  /** Default 0. */
  retries: number;
  /** Look only in storage, and send no Interest. Default false. */
  suppressInterest: boolean;
}

export type NeedOptions = Partial<ExpressPointProperties> &
  Pick<FetchOptions, 'signal' | 'parameters' | 'signer' | 'forwardingHint' | 'hopLimit'>;

export interface NeedResult {
  readonly data: Data;
  readonly content: Uint8Array;
  /** The variables of the node that the Data's name matches, which may lie below the one asked. */
  readonly matching: Matching;
  readonly verdict: Verdict;
}

const DEFAULTS: ExpressPointProperties = {
  canBePrefix: true,
  mustBeFresh: true,
  lifetimeMs: DEFAULT_LIFETIME_MS,
  retries: 0,
  suppressInterest: false,
};

const isData = (value: unknown): value is Data => value instanceof Data;

/** A node whose name Interests are sent for and received at. */
export class ExpressPoint<Path extends string = string> extends SchemaNode<Path> {
  readonly properties: ExpressPointProperties;

  constructor(tree: SchemaTree, path: Path, properties: Partial<ExpressPointProperties> = {}) {
    super(tree, path);
    this.properties = withOverrides(DEFAULTS, properties);
  }

  /** Gets Data from storage, or else fetches, validates and saves it. */
  async need(target: NodeTarget<Path>, overrides: NeedOptions = {}): Promise<NeedResult> {
    const wanted = this.resolve(target);
    const options = withOverrides<ExpressPointProperties & NeedOptions>(this.properties, overrides);
    const signer = options.signer ?? this.findSigner('interestSigner', wanted);
    // Parameters, which a signature implies, make a name that nothing stored can have.
    const isPlain = !signer && options.parameters === undefined;
    const stored = isPlain && (await this.search(wanted, { ...options, incoming: false }));
    if (stored)
      return { ...this.ownerOf(stored, wanted).target, data: stored, content: stored.content, verdict: 'cached' };
    if (options.suppressInterest) throw new NdnError('NOT_FOUND', `${wanted.name} is not in storage`);
    return this.admit(await this.tree.engine.fetch(wanted.name, { ...options, signer }), wanted);
  }

  /** @internal One try of `need`, for a caller that does its own retrying. */
  async express(name: Name, options: ExpressOptions): Promise<ExpressResult> {
    const wanted = this.resolve(name);
    const stored = await this.search(wanted, {
      canBePrefix: false,
      mustBeFresh: !!options.mustBeFresh,
      incoming: false,
    });
    if (stored) return { kind: 'data', data: stored, congestionMark: 0 };
    const result = await this.tree.engine.express(name, options);
    if (result.kind === 'data') await this.admit(result.data, wanted);
    return result;
  }

  /** @internal */
  async receive(interest: Interest, request: Request, matching: Matching): Promise<Data | undefined> {
    const target = { name: interest.name, matching };
    if (interest.parameters) {
      const { verdict } = await judge(this.chain('validateInterest'), { ...target, interest });
      if (!isAccepted(verdict)) {
        this.tree.drops.refused++;
        return undefined;
      }
    }
    const stored = await this.search(target, { ...interest, incoming: true });
    if (stored) return stored;
    const name = interest.name.isFullName ? interest.name.prefix(-1) : interest.name;
    const made = await firstResult(this.chain('interest'), { name, matching, interest, request }, isData);
    // What was made on demand need not have the digest that the Interest asked for.
    return made && interest.name.isFullName && !interest.matches(made) ? undefined : made;
  }

  protected findSigner(event: 'interestSigner' | 'dataSigner', target: Target): Signer | undefined {
    for (const listener of this.chain(event)) {
      const signer = listener(target);
      if (signer) return signer;
    }
    return undefined;
  }

  protected async save(target: Target, data: Data, provided: boolean, freshForMs: number): Promise<void> {
    for (const listener of this.chain('saveStorage')) await listener({ ...target, data, provided, freshForMs });
  }

  private search(target: Target, { canBePrefix, mustBeFresh, incoming }: StorageQuery): Promise<Data | undefined> {
    return firstResult(this.chain('searchStorage'), { ...target, canBePrefix, mustBeFresh, incoming }, isData);
  }

  /** Data that answers a prefix belongs to the node of its own name, whose validators must then be heard. */
  private ownerOf({ name }: Data, wanted: Target): { owner: ExpressPoint; target: Target } {
    const found = this.tree.match(name);
    if (found?.node instanceof ExpressPoint) return { owner: found.node, target: { name, matching: found.matching } };
    return { owner: this as unknown as ExpressPoint, target: { name, matching: wanted.matching } };
  }

  private async admit(data: Data, wanted: Target): Promise<NeedResult> {
    const { owner, target } = this.ownerOf(data, wanted);
    const { verdict, cause } = await judge(owner.chain('validateData'), { ...target, data });
    if (verdict === 'timeout') throw new NdnError('TIMEOUT', `${data.name}: validation timed out`);
    if (verdict === 'silence') throw untrusted(data, 'no validator passed it; give the node a validation policy');
    if (cause) throw new NdnError('UNTRUSTED', reasonOf(cause), { cause });
    if (!isAccepted(verdict)) throw untrusted(data, 'a validator refused it');
    await owner.save(target, data, false, data.freshnessMs);
    return { ...target, data, content: data.content, verdict };
  }
}
