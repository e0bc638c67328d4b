import { joinWire, type Wire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import { malformed, NdnError } from '../../tlv/errors';
import { Name, type NameLike } from '../../tlv/name';
import { SignatureType, Tlv } from '../../tlv/tlv-types';
import type { Engine, Producer } from '../engine/engine';
import type { RouteOptions } from '../engine/routes';
import { Data, type DataOptions } from '../packet/data';
import type { SignedPacket } from '../packet/signer';
import { digestVerifier, type PacketValidator } from '../security/algorithms';
import { chooseSigner, type SignerChoice } from '../security/trust-schema';
import { MemoryStore } from '../store/memory-store';
import type { Store } from '../store/store';
import {
  DISCOVERY,
  isVersioned,
  METADATA,
  METADATA_FRESHNESS_MS,
  metadataNameOf,
  metadataOf,
  nextVersion,
  readMetadata,
} from './metadata';
import { SegmentFetcher, type SegmentOptions, type SegmentSource } from './segment-fetcher';
import { type Content, FIRST_SEGMENT, lastSegmentOf, type ObjectPacket, Segmenter, type SegmentForm } from './segments';

export interface ObjectClientOptions {
  /** Where produced objects are kept. Default: in memory. */
  store?: Store;
  /** Default: DigestSha256. */
  signer?: SignerChoice;
  /** Checks every fetched packet. Default: DigestSha256 signatures are checked, and others are taken on trust. */
  validator?: PacketValidator;
}

export interface ProduceOptions extends Pick<ObjectClientOptions, 'signer'>, Pick<DataOptions, 'contentType'> {
  /** Default: the version that ends the name, else the time in microseconds, or more to follow the last version. */
  version?: number | bigint;
  /** Default 8000, or less where a long name or signature needs the room. */
  segmentSize?: number;
  /** Of the segments. Default 4000. */
  freshnessMs?: number;
  /** Whether to make an RDR metadata packet. Default true. */
  metadata?: boolean;
}

export interface ProduceStreamOptions extends ProduceOptions {
  /** The size of the content, if known. Every segment then tells how many there are, and not only the last. */
  size?: number;
}

export interface ConsumeOptions extends SegmentOptions, Pick<ObjectClientOptions, 'validator'> {
  /** How to find the version: by RDR metadata, or by any fresh segment under the name. Default: in that order. */
  discovery?: 'metadata' | 'prefix';
}

export interface NamedObject {
  /** The versioned name. */
  readonly name: Name;
  readonly content: Uint8Array;
}

/** How much of a stream is held, and then stored in one transaction. */
const BATCH_BYTES = 2 ** 21;

const digestsOnly: PacketValidator = {
  validate(packet: SignedPacket): void {
    if (packet.signatureInfo?.type === SignatureType.DigestSha256) digestVerifier.validate(packet);
  },
};

function signed({ name, content, finalBlockId }: ObjectPacket, options: DataOptions): Data {
  return Data.make(name, content, { ...options, finalBlockId });
}

/** Publishes and fetches versioned, segmented objects: `NAME/v=VERSION/seg=N`. */
export class ObjectClient {
  readonly store: Store;

  constructor(
    readonly engine: Engine,
    private readonly options: ObjectClientOptions = {},
  ) {
    this.store = options.store ?? new MemoryStore();
  }

  /** Answers Interests under `prefix` from the store. */
  serve(prefix: NameLike, options?: RouteOptions): Promise<Producer> {
    return this.engine.serve(prefix, ({ name, canBePrefix }) => this.store.get(name, { canBePrefix }), options);
  }

  /** Segments, signs and stores an object in one transaction. Returns its versioned name. */
  produce(name: NameLike, content: Content, options: ProduceOptions = {}): Name {
    const versioned = this.versionOf(Name.from(name), options.version);
    const form = this.formOf(versioned, options);
    const [segmenter, segments] = Segmenter.whole(versioned, content, form);
    this.store.transaction(() => {
      this.remove(versioned);
      for (const segment of segments) this.store.put(signed(segment, form));
      this.putMetadata(segmenter, options);
    });
    return versioned;
  }

  /**
   * As `produce`, for content that need not fit in memory. It takes many transactions: the metadata comes in the last,
   * and a failure removes what the others stored. For that reason it does not replace a version.
   */
  async produceStream(
    name: NameLike,
    content: AsyncIterable<Uint8Array>,
    options: ProduceStreamOptions = {},
  ): Promise<{ name: Name; size: number }> {
    const { store } = this;
    const versioned = this.versionOf(Name.from(name), options.version);
    if (store.get(versioned, { canBePrefix: true }))
      throw new NdnError('ALREADY_EXISTS', `the store already has ${versioned}`);
    const form = this.formOf(versioned, options);
    const segmenter = new Segmenter(versioned, form, options.size);
    const batch: Data[] = [];
    let batchBytes = 0;
    function storeBatch(): void {
      for (const data of batch.splice(0)) store.put(data);
      batchBytes = 0;
    }
    try {
      for await (const chunk of content) {
        for (const segment of segmenter.push(chunk)) {
          const data = signed(segment, form);
          batch.push(data);
          batchBytes += data.bytes.length;
          if (batchBytes >= BATCH_BYTES) store.transaction(storeBatch);
        }
      }
      batch.push(signed(segmenter.end(), form));
      store.transaction(() => {
        storeBatch();
        this.putMetadata(segmenter, options);
      });
    } catch (error) {
      try {
        this.remove(versioned);
      } catch {
        // A full disk may refuse even that, and the first failure is the one to report.
      }
      throw error;
    }
    return { name: versioned, size: segmenter.size };
  }

  /** Fetches a whole object: the version that ends the name, else the newest. */
  async consume(name: NameLike, options: ConsumeOptions = {}): Promise<NamedObject> {
    const versioned = await this.discover(name, options);
    return { name: versioned, content: await SegmentFetcher.fetchWhole(this.sourceFor(options), versioned, options) };
  }

  /** As `consume`, one validated segment at a time. A slow reader slows the fetch; leaving the loop ends it. */
  async *stream(name: NameLike, options: ConsumeOptions = {}): AsyncGenerator<Uint8Array> {
    for await (const [piece] of (await this.fetcherFor(name, options)).runs(1)) yield piece;
  }

  /** @internal As `stream`, but with all the segments that are ready in each step. */
  async *streamRuns(name: NameLike, options: ConsumeOptions): AsyncGenerator<Wire> {
    yield* (await this.fetcherFor(name, options)).runs();
  }

  /** Asks the network for the newest version's name. A name that ends in a version comes back as it is. */
  async discover(name: NameLike, options: ConsumeOptions = {}): Promise<Name> {
    const prefix = Name.from(name);
    if (isVersioned(prefix)) return prefix;
    const { discovery, signal, forwardingHint, lifetimeMs = DISCOVERY.lifetimeMs } = options;
    const retries = options.retries ?? DISCOVERY.retries;
    const ask = (asked: Name): Promise<Data> =>
      this.engine.fetch(asked, { ...DISCOVERY, signal, forwardingHint, lifetimeMs, retries });
    const data = await ask(discovery === 'prefix' ? prefix : prefix.append(METADATA)).catch((error: NdnError) => {
      if (discovery || (error.code !== 'TIMEOUT' && error.code !== 'NACK')) throw error;
      return ask(prefix);
    });
    await this.validatorFor(options).validate(data);
    if (data.name.at(prefix.length)?.equals(METADATA)) return readMetadata(data);
    const found = data.name.prefix(-1);
    const isOurs = found.equals(prefix) || (isVersioned(found) && found.prefix(-1).equals(prefix));
    if (isOurs && data.name.at(-1)?.type === Tlv.SegmentNameComponent) return found;
    throw new NdnError('NOT_FOUND', `${prefix} is not a segmented object: the network answered with ${data.name}`);
  }

  /** The name of the newest version in the local store. */
  latest(name: NameLike): Name | undefined {
    const prefix = Name.from(name);
    // Versions sort after generic and keyword components, but objects under `t=` or `seq=` would hide them.
    const newest = this.store.get(prefix, { canBePrefix: true })?.name.prefix(prefix.length + 1);
    if (newest && newest.length > prefix.length && isVersioned(newest)) return newest;
    const metadata = this.store.get(prefix.append(METADATA), { canBePrefix: true });
    return metadata && readMetadata(metadata);
  }

  /** Reads an object from the local store: the version that ends the name, else the newest. */
  get(name: NameLike): NamedObject | undefined {
    const versioned = isVersioned(Name.from(name)) ? Name.from(name) : this.latest(name);
    if (!versioned) return undefined;
    const pieces: Uint8Array[] = [];
    for (let last = Number.POSITIVE_INFINITY; pieces.length <= last; ) {
      const data = this.store.get(versioned.append(Component.segment(pieces.length)));
      if (!data && pieces.length === 0) return undefined;
      if (!data) throw malformed(`the store lacks segment ${pieces.length} of ${versioned}`);
      pieces.push(data.content);
      last = lastSegmentOf(data) ?? last;
    }
    return { name: versioned, content: joinWire(pieces) };
  }

  /** Removes one version, or without a version everything under the name. Returns how many packets went. */
  remove(name: NameLike): number {
    const target = Name.from(name);
    return this.store.transaction(
      () => this.store.removePrefix(target) + Number(isVersioned(target) && this.store.remove(metadataNameOf(target))),
    );
  }

  private versionOf(name: Name, version: number | bigint | undefined): Name {
    if (version !== undefined) return name.withVersion(version);
    return isVersioned(name) ? name : name.withVersion(nextVersion(this.engine.clock, this.latest(name)?.version));
  }

  private formOf(versioned: Name, options: ProduceOptions): SegmentForm {
    const { segmentSize, contentType, freshnessMs = 4000, signer = this.options.signer } = options;
    return { segmentSize, contentType, freshnessMs, signer: chooseSigner(signer, versioned.append(FIRST_SEGMENT)) };
  }

  private putMetadata(segmenter: Segmenter, { metadata, signer = this.options.signer }: ProduceOptions): void {
    if (metadata === false) return;
    const packet = metadataOf(segmenter);
    this.store.put(signed(packet, { freshnessMs: METADATA_FRESHNESS_MS, signer: chooseSigner(signer, packet.name) }));
  }

  private validatorFor(options: ConsumeOptions): PacketValidator {
    return options.validator ?? this.options.validator ?? digestsOnly;
  }

  private async fetcherFor(name: NameLike, options: ConsumeOptions): Promise<SegmentFetcher> {
    return new SegmentFetcher(this.sourceFor(options), await this.discover(name, options), options);
  }

  private sourceFor(options: ConsumeOptions): SegmentSource {
    const { engine } = this;
    const validator = this.validatorFor(options);
    return {
      clock: engine.clock,
      openSeries: engine.openSeries.bind(engine),
      validate: (data) => validator.validate(data),
    };
  }
}
