import { malformed } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import { DISCOVERY, METADATA, METADATA_FRESHNESS_MS, metadataOf, nextVersion, readMetadata } from '../object/metadata';
import type { NamedObject } from '../object/object-client';
import type { SegmentOptions } from '../object/segment-fetcher';
import type { Content } from '../object/segments';
import { ExpressPoint } from './express-point';
import { LeafNode } from './leaf-node';
import { type NodeTarget, SchemaNode, withOverrides } from './node';
import {
  type ProvideSegmentsOptions,
  SEGMENTED_DEFAULTS,
  SegmentedNode,
  type SegmentedProperties,
} from './segmented-node';
import type { SchemaTree } from './tree';

export interface RdrProperties extends SegmentedProperties {
  /** How long caches may hide a newer version. Default 10. */
  metadataFreshnessMs: number;
  /** Default 3. */
  metadataRetries: number;
}

export type RdrProvideOptions = ProvideSegmentsOptions & {
  metadataFreshnessMs?: number;
  /** Default: the time in microseconds. */
  version?: number;
};

export type RdrNeedOptions = SegmentOptions & {
  metadataRetries?: number;
  /** Default: the newest. */
  version?: number;
};

const DEFAULTS: RdrProperties = {
  ...SEGMENTED_DEFAULTS,
  metadataFreshnessMs: METADATA_FRESHNESS_MS,
  metadataRetries: DISCOVERY.retries,
};

/** A versioned object at `PATH/<v=version>`, whose newest version is found through `PATH/32=metadata`. */
export class RdrNode<Path extends string = string> extends SchemaNode<Path> {
  readonly properties: RdrProperties;
  readonly versions: SegmentedNode<`${Path}/<v=version>`>;
  readonly discovery: ExpressPoint<`${Path}/32=metadata`>;
  readonly metadata: LeafNode<`${Path}/32=metadata/<v=version>/seg=0`>;
  private lastVersion = 0n;

  constructor(tree: SchemaTree, path: Path, properties: Partial<RdrProperties> = {}) {
    super(tree, path);
    this.properties = withOverrides(DEFAULTS, properties);
    this.versions = new SegmentedNode(tree, this.below('/<v=version>'));
    this.discovery = new ExpressPoint(tree, this.below('/32=metadata'), DISCOVERY);
    this.metadata = new LeafNode(tree, this.below('/32=metadata/<v=version>/seg=0'));
  }

  /** Provides a new version, and returns its name. The metadata comes last, so no one finds half an object. */
  async provide(target: NodeTarget<Path>, content: Content, overrides: RdrProvideOptions = {}): Promise<Name> {
    const options = withOverrides<RdrProperties & RdrProvideOptions>(this.properties, overrides);
    const name = this.resolve(target).name.withVersion(
      options.version ?? nextVersion(this.tree.engine.clock, this.lastVersion),
    );
    const version = name.version as bigint;
    if (version > this.lastVersion) this.lastVersion = version;
    const { metadataFreshnessMs: freshnessMs, validMs, signer } = options;
    const segmenter = await this.versions.provideSegments(name, content, options);
    await this.metadata.providePacket(metadataOf(segmenter), { freshnessMs, validMs, signer });
    return name;
  }

  async need(target: NodeTarget<Path>, overrides: RdrNeedOptions = {}): Promise<NamedObject> {
    const options = withOverrides<RdrProperties & RdrNeedOptions>(this.properties, overrides);
    const { name } = this.resolve(target);
    if (options.version !== undefined) return this.versions.need(name.withVersion(options.version), options);
    const { signal, forwardingHint, lifetimeMs, metadataRetries: retries } = options;
    const { data } = await this.discovery.need(name.append(METADATA), { signal, forwardingHint, lifetimeMs, retries });
    const versioned = readMetadata(data);
    if (!versioned.prefix(-1).equals(name)) throw malformed(`${data.name} points to another object, ${versioned}`);
    return this.versions.need(versioned, options);
  }
}
