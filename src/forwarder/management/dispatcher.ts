import { type ErrorCode, FwdError } from '../../core/errors';
import { CounterId } from '../../gen/forwarding/common_pb';
import { Data } from '../../ndn/packet/data';
import { ControlResponse } from '../../tlv/nfd-control';
import { ContentType, MAX_PACKET_SIZE, Tlv } from '../../tlv/tlv-types';
import type { Authority } from './authority';
import { Commands } from './commands';
import { csModule } from './cs-module';
import { FaceEvents } from './face-events';
import { facesModule } from './faces-module';
import { fibModule } from './fib-module';
import { type Dataset, type Module, Refusal, Status, type Verb, type View } from './module';
import { FRESHNESS_MS, type Request, VERB_END } from './request';
import { ribModule } from './rib-module';
import { Snapshots } from './snapshots';
import { statusModule } from './status-module';
import { strategyModule } from './strategy-module';

const MODULES: Readonly<Record<string, Module>> = {
  status: statusModule,
  faces: facesModule,
  fib: fibModule,
  rib: ribModule,
  cs: csModule,
  'strategy-choice': strategyModule,
};

/** What a refusal by provisioning means to a client. */
const STATUS_OF_CODE: Readonly<Partial<Record<ErrorCode, Status>>> = {
  INVALID_ARGUMENT: Status.Malformed,
  NOT_FOUND: Status.NoSuchFace,
  ALREADY_EXISTS: Status.Conflict,
  PERMISSION_DENIED: Status.Unauthorized,
  UNAVAILABLE: Status.Unreachable,
};

/** What a Data needs beside its name and content. */
const DATA_OVERHEAD = 72;

function lookUp<T>(record: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return record !== undefined && Object.hasOwn(record, key) ? record[key] : undefined;
}

/** Sends each request to its verb, dataset or stream, and its answer back. */
export class Dispatcher {
  private readonly commands: Commands;
  private readonly snapshots: Snapshots;
  private readonly events: FaceEvents;

  constructor(
    private readonly view: View,
    authority: Authority,
    private readonly send: (data: Data) => void,
  ) {
    this.commands = new Commands(view, authority);
    this.snapshots = new Snapshots(view.context);
    this.events = new FaceEvents(view.context, view.faces, send);
  }

  async dispatch(request: Request): Promise<void> {
    const [moduleName = '', action = ''] = [...request.name.slice(VERB_END - 2, VERB_END)].map((component) =>
      component.type === Tlv.GenericNameComponent ? component.text : '',
    );
    const module = lookUp(MODULES, moduleName);
    const [verb, dataset] = [lookUp(module?.verbs, action), lookUp(module?.datasets, action)];
    try {
      if (!request.local && module !== ribModule)
        throw new Refusal(Status.Unauthorized, 'remote faces may use only the RIB');
      if (verb !== undefined) await this.command(request, moduleName, verb);
      else if (dataset !== undefined) await this.publish(request, dataset);
      else if (module === facesModule && action === 'events') this.events.request(request.name, request.mustBeFresh);
      else throw new Refusal(Status.NotImplemented, 'there is no such command or dataset');
    } catch (error) {
      this.view.port.counters.increment(CounterId.COMMANDS_REFUSED);
      const { status, message: text, body } = this.asRefusal(error);
      this.respond(request, { status, text, body }, dataset === undefined ? ContentType.Blob : ContentType.Nack);
    }
  }

  cleanup(): void {
    this.snapshots.cleanup();
    this.events.cleanup();
  }

  private async command(request: Request, module: string, verb: Verb): Promise<void> {
    const body = await this.commands.execute(request, module, verb);
    this.view.port.counters.increment(CounterId.COMMANDS);
    this.respond(request, { status: Status.Ok, text: 'OK', body }, ContentType.Blob);
  }

  private async publish({ name }: Request, dataset: Dataset): Promise<void> {
    const { shard } = this.view.context;
    if (shard !== undefined) await shard.gather();
    const segment = await this.snapshots.segment(name, () => dataset(this.view, name.at(VERB_END)));
    if (segment === undefined) this.view.port.countDrop('no-such-segment');
    else this.send(segment);
  }

  private respond({ name }: Request, response: ControlResponse, contentType: ContentType): void {
    const content = ControlResponse.encode(response);
    if (name.value.length + content.length + DATA_OVERHEAD > MAX_PACKET_SIZE) this.view.port.countDrop('too-big');
    else this.send(Data.make(name, content, { contentType, freshnessMs: FRESHNESS_MS }));
  }

  private asRefusal(error: unknown): Refusal {
    if (error instanceof Refusal) return error;
    if (error instanceof FwdError) return new Refusal(STATUS_OF_CODE[error.code] ?? Status.Failed, error.message);
    this.view.context.report(error, 'a management request failed');
    return new Refusal(Status.Failed, 'an internal error');
  }
}
