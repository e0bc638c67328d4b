import { Component, type ComponentLike } from '../../tlv/component';
import { malformed, NdnError } from '../../tlv/errors';
import type { Model } from '../../tlv/model';
import { Name } from '../../tlv/name';
import { ControlParameters, ControlResponse } from '../../tlv/nfd-control';
import * as datasets from '../../tlv/nfd-datasets';
import { Tlv } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';
import { makePrefixAnnouncement, type PrefixAnnouncement } from '../packet/prefix-announcement';
import type { Signer } from '../packet/signer';
import type { PacketValidator } from '../security/algorithms';
import type { Engine, FetchOptions } from './engine';
import { CommandError } from './results';

export interface CommandOptions extends Pick<FetchOptions, 'signer' | 'signal' | 'lifetimeMs' | 'retries'> {
  /** Checks the reply before its status is believed. Default: the engine's `commandValidator`. */
  validator?: PacketValidator;
}

const OK = 200;
const MAX_DATASET_SEGMENTS = 65_536;
/** Forwarders add fields over time, and do not keep to the critical-type rule when they do. */
const LENIENT = { ignoreCritical: true };

/** A client of the NFD management protocol: `engine.management`. */
export class Management {
  private readonly prefix: Name;

  /** @internal */
  constructor(
    private readonly engine: Engine,
    local: boolean,
    private readonly signer: Signer,
    private readonly validator?: PacketValidator,
  ) {
    this.prefix = Name.from(local ? '/localhost/nfd' : '/localhop/nfd');
  }

  /** Sends a command such as `rib/register`. Resolves on status 200; rejects with a {@link CommandError} otherwise. */
  command(path: string, parameters: ControlParameters, options: CommandOptions = {}): Promise<ControlParameters> {
    return this.call(path, [ControlParameters.encode(parameters)], options);
  }

  /** Sends `rib/announce`. The same signer signs the announcement and the command. */
  announce(announcement: PrefixAnnouncement, options: CommandOptions = {}): Promise<ControlParameters> {
    const data = makePrefixAnnouncement(announcement, this.engine.clock.wallTime(), options.signer ?? this.signer);
    return this.call('rib/announce', [], { ...options, parameters: data.bytes });
  }

  async status(): Promise<datasets.GeneralStatus> {
    return (await this.dataset('status/general', datasets.GeneralStatus))[0];
  }

  faces(filter?: datasets.FaceQueryFilter): Promise<datasets.FaceStatus[]> {
    if (!filter) return this.dataset('faces/list', datasets.FaceStatus);
    return this.dataset('faces/query', datasets.FaceStatus, datasets.FaceQueryFilter.encode(filter));
  }

  channels(): Promise<datasets.ChannelStatus[]> {
    return this.dataset('faces/channels', datasets.ChannelStatus);
  }

  fib(): Promise<datasets.FibEntry[]> {
    return this.dataset('fib/list', datasets.FibEntry);
  }

  rib(): Promise<datasets.RibEntry[]> {
    return this.dataset('rib/list', datasets.RibEntry);
  }

  async cs(): Promise<datasets.CsInfo> {
    return (await this.dataset('cs/info', datasets.CsInfo))[0];
  }

  strategies(): Promise<datasets.StrategyChoice[]> {
    return this.dataset('strategy-choice/list', datasets.StrategyChoice);
  }

  private async call(
    path: string,
    suffix: ComponentLike[],
    options: CommandOptions & FetchOptions,
  ): Promise<ControlParameters> {
    const name = this.prefix.concat(path).append(...suffix);
    const reply = await this.engine
      .fetch(name, { ...options, signer: options.signer ?? this.signer })
      .catch((cause) => {
        // The name holds the encoded parameters, which would bury the message.
        if (cause.code !== 'TIMEOUT' && cause.code !== 'NACK') throw cause;
        throw new NdnError(cause.code, `${path}: the forwarder does not answer commands under ${this.prefix}`, {
          cause,
        });
      });
    await (options.validator ?? this.validator)?.validate(reply);
    const { status, text, body } = ControlResponse.parse(reply.content, LENIENT);
    if (status !== OK) throw new CommandError(path, status, text);
    return body ?? {};
  }

  private async dataset<T>(path: string, model: Model<T>, ...suffix: ComponentLike[]): Promise<T[]> {
    const prefix = this.prefix.concat(path).append(...suffix);
    const first = await this.engine.fetch(prefix, { canBePrefix: true, mustBeFresh: true, retries: 1 });
    if (first.name.at(-1)?.type !== Tlv.SegmentNameComponent) throw malformed(`${first.name} is not a segment`);
    const contents: Uint8Array[] = [];
    while (contents.length < MAX_DATASET_SEGMENTS) {
      const segment = Component.segment(contents.length);
      const name = first.name.prefix(-1).append(segment);
      const data: Data = name.equals(first.name) ? first : await this.engine.fetch(name, { retries: 1 });
      await this.validator?.validate(data);
      contents.push(data.content);
      if (data.finalBlockId?.equals(segment)) return model.parseAll(contents, LENIENT);
    }
    throw new NdnError('TOO_LARGE', `${path} has more than ${MAX_DATASET_SEGMENTS} segments`);
  }
}
