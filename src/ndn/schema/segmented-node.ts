import { Component } from '../../tlv/component';
import type { NamedObject } from '../object/object-client';
import { SegmentFetcher, type SegmentOptions, type SegmentSource } from '../object/segment-fetcher';
import { type Content, DEFAULT_SEGMENT_SIZE, splitContent } from '../object/segments';
import { DATA_DEFAULTS, type DataProperties, LeafNode, type ProvideOptions } from './leaf-node';
import { type NodeTarget, SchemaNode, withOverrides } from './node';
import type { SchemaTree } from './tree';

export interface SegmentedProperties
  extends DataProperties,
    Pick<SegmentOptions, 'lifetimeMs' | 'retries' | 'maxWindow' | 'maxBytes' | 'mustBeFresh'> {
  /** Default 8000. */
  segmentSize: number;
}

export type ProvideSegmentsOptions = Omit<ProvideOptions, 'finalBlockId'> & { segmentSize?: number };

export const SEGMENTED_DEFAULTS: SegmentedProperties = { ...DATA_DEFAULTS, segmentSize: DEFAULT_SEGMENT_SIZE };

/** An object of any size, in leaves at `PATH/<seg=segment>`. */
export class SegmentedNode<Path extends string = string> extends SchemaNode<Path> {
  readonly properties: SegmentedProperties;
  readonly segments: LeafNode<`${Path}/<seg=segment>`>;

  constructor(tree: SchemaTree, path: Path, properties: Partial<SegmentedProperties> = {}) {
    super(tree, path);
    this.properties = withOverrides(SEGMENTED_DEFAULTS, properties);
    this.segments = new LeafNode(tree, this.below('/<seg=segment>'));
  }

  /** Provides every segment, and returns the last one's component. */
  async provide(
    target: NodeTarget<Path>,
    content: Content,
    overrides: ProvideSegmentsOptions = {},
  ): Promise<Component> {
    const { name } = this.resolve(target);
    const options = withOverrides(this.properties, overrides);
    const { pieces, finalBlockId } = splitContent(content, options.segmentSize);
    for (const [segment, piece] of pieces.entries()) {
      await this.segments.provide(name.append(Component.segment(segment)), piece, { ...options, finalBlockId });
    }
    return finalBlockId;
  }

  /** Gets every segment, from storage or the network, with congestion control. */
  async need(target: NodeTarget<Path>, overrides: SegmentOptions = {}): Promise<NamedObject> {
    const { name } = this.resolve(target);
    const source: SegmentSource = {
      clock: this.tree.engine.clock,
      express: (segment, options) => this.segments.express(segment, options),
    };
    return { name, content: await SegmentFetcher.fetchWhole(source, name, withOverrides(this.properties, overrides)) };
  }
}
