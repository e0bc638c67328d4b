import { Component } from '../../tlv/component';
import type { Name } from '../../tlv/name';
import type { NamedObject } from '../object/object-client';
import { SegmentFetcher, type SegmentOptions, type SegmentSource } from '../object/segment-fetcher';
import { type Content, DEFAULT_SEGMENT_SIZE, FIRST_SEGMENT, Segmenter } from '../object/segments';
import { DATA_DEFAULTS, type DataProperties, LeafNode, type ProvideOptions } from './leaf-node';
import { type NodeTarget, SchemaNode, withOverrides } from './node';
import type { SchemaTree } from './tree';

export interface SegmentedProperties
  extends DataProperties,
    Pick<SegmentOptions, 'lifetimeMs' | 'retries' | 'maxWindow' | 'maxBytes' | 'mustBeFresh'> {
  /** Default 8000, which shrinks where a long name or signature needs the room. */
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
    return (await this.provideSegments(this.resolve(target).name, content, overrides)).finalBlockId;
  }

  /** @internal */
  async provideSegments(name: Name, content: Content, overrides: ProvideSegmentsOptions): Promise<Segmenter> {
    const options = withOverrides<SegmentedProperties & ProvideSegmentsOptions>(this.properties, overrides);
    const [segmenter, segments] = Segmenter.whole(name, content, {
      ...options,
      segmentSize: options.segmentSize === DEFAULT_SEGMENT_SIZE ? undefined : options.segmentSize,
      signer: options.signer ?? this.segments.signerOf(name.append(FIRST_SEGMENT)),
    });
    for (const segment of segments) await this.segments.providePacket(segment, options);
    return segmenter;
  }

  /** Gets every segment, from storage or the network, with congestion control. */
  async need(target: NodeTarget<Path>, overrides: SegmentOptions = {}): Promise<NamedObject> {
    const { name } = this.resolve(target);
    const source: SegmentSource = {
      clock: this.tree.engine.clock,
      // Each segment goes through its leaf, for the storage and the validators there.
      openSeries: (_, { lifetimeMs, forwardingHint, mustBeFresh }, listener, fail) => {
        const stop = new AbortController();
        const interest = { lifetimeMs, forwardingHint, mustBeFresh, signal: stop.signal };
        const ask = (segment: number, timeoutMs: number): void => {
          this.segments.express(name.append(Component.segment(segment)), { ...interest, timeoutMs }).then(
            (result) => stop.signal.aborted || listener(segment, result),
            (error) => fail(segment, error),
          );
        };
        return { ask, close: (): void => stop.abort() };
      },
    };
    return { name, content: await SegmentFetcher.fetchWhole(source, name, withOverrides(this.properties, overrides)) };
  }
}
