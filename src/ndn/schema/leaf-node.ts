import type { Name } from '../../tlv/name';
import { ContentType } from '../../tlv/tlv-types';
import type { ObjectPacket } from '../object/segments';
import { Data, type DataOptions } from '../packet/data';
import type { Signer } from '../packet/signer';
import { ExpressPoint, type ExpressPointProperties } from './express-point';
import { type NodeTarget, withOverrides } from './node';
import type { SchemaTree } from './tree';

export interface DataProperties {
  /** Default: Blob. */
  contentType: ContentType | number;
  /** The FreshnessPeriod. Default 4000. */
  freshnessMs: number;
  /** How long our own storage counts a provided packet as fresh. Default: for ever. */
  validMs: number;
}

export type LeafProperties = ExpressPointProperties & DataProperties;
export type ProvideOptions = Partial<DataProperties> & Pick<DataOptions, 'signer' | 'finalBlockId'>;

export const DATA_DEFAULTS: DataProperties = {
  contentType: ContentType.Blob,
  freshnessMs: 4000,
  validMs: Number.POSITIVE_INFINITY,
};

/** A node whose name is that of one Data packet. */
export class LeafNode<Path extends string = string> extends ExpressPoint<Path> {
  declare readonly properties: LeafProperties;

  constructor(tree: SchemaTree, path: Path, properties: Partial<LeafProperties> = {}) {
    super(
      tree,
      path,
      withOverrides<Partial<LeafProperties>>({ canBePrefix: false, mustBeFresh: false, ...DATA_DEFAULTS }, properties),
    );
  }

  /** Makes, signs and saves the packet. Return it from an `interest` listener to answer with it. */
  async provide(target: NodeTarget<Path>, content: Uint8Array | string, overrides: ProvideOptions = {}): Promise<Data> {
    const resolved = this.resolve(target);
    const options = withOverrides<DataProperties & ProvideOptions>(this.properties, overrides);
    const signer = options.signer ?? this.findSigner('dataSigner', resolved);
    const data = Data.make(resolved.name, content, { ...options, signer });
    await this.save(resolved, data, true, options.validMs);
    return data;
  }

  /** @internal */
  providePacket({ name, content, finalBlockId }: ObjectPacket, overrides: ProvideOptions): Promise<Data> {
    return this.provide(name, content, { ...overrides, finalBlockId });
  }

  /** @internal The signer that `provide` would use. */
  signerOf(name: Name): Signer | undefined {
    return this.findSigner('dataSigner', this.resolve(name));
  }
}
