import { messageOf } from '../../core/errors';
import { Data } from '../../ndn/packet/data';
import { Interest } from '../../ndn/packet/interest';
import { ControlParameters } from '../../tlv/nfd-control';
import { announcedRoute } from './announcement';
import type { Authority } from './authority';
import { PERSISTENCIES } from './face-status';
import { LENIENT, Refusal, Status, type Verb, type View } from './module';
import { type Request, VERB_END } from './request';

function decoding<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new Refusal(Status.Malformed, messageOf(error));
  }
}

function checkFields({ required = [], optional = [] }: Verb, parameters: ControlParameters): void {
  const refuse = (cause: string): never => {
    throw new Refusal(Status.Malformed, cause);
  };
  for (const key of required) if (parameters[key] === undefined) refuse(`the command needs the field ${key}`);
  for (const key of Object.keys(parameters) as (keyof ControlParameters)[]) {
    if (!required.includes(key) && !optional.includes(key)) refuse(`the command does not take the field ${key}`);
  }
  const { flags, mask, persistency = 0 } = parameters;
  if (optional.includes('mask') && (flags === undefined) !== (mask === undefined)) refuse('Flags and Mask go together');
  if (persistency >= PERSISTENCIES.length) refuse(`FacePersistency ${persistency} is not known`);
}

/** Reads commands, and runs them one at a time, so that each sees what the one before it did. */
export class Commands {
  private turn: Promise<void> = Promise.resolve();

  constructor(
    private readonly view: View,
    private readonly authority: Authority,
  ) {}

  /** Resolves to the body of the response. */
  async execute(request: Request, module: string, verb: Verb): Promise<ControlParameters> {
    const check = this.authority.checkCommand(request, module);
    if (check !== undefined) await check;
    const announces = request.name.at(VERB_END - 1)?.text === 'announce';
    const announcement = announces ? await this.readAnnouncement(request) : undefined;
    const parameters: ControlParameters = announcement
      ? decoding(() => announcedRoute(announcement, this.view.context.clock.wallTime()))
      : decoding(() => ControlParameters.parse(request.name.at(VERB_END)?.value ?? [], LENIENT));
    checkFields(verb, parameters);
    const previous = this.turn;
    let endTurn = (): void => {};
    this.turn = new Promise((resolve) => {
      endTurn = resolve;
    });
    try {
      await previous;
      if (!this.view.port.started) throw new Refusal(Status.Failed, 'the management port is closed');
      return await verb.run(
        { parameters, announcement, faceId: parameters.faceId || request.faceId, endTurn },
        this.view,
      );
    } finally {
      endTurn();
    }
  }

  private async readAnnouncement(request: Request): Promise<Data> {
    const announcement = decoding(() => Data.decode(Interest.decode(request.bytes).parameters ?? []));
    await this.authority.checkAnnouncement(announcement, request.faceId, request.local);
    return announcement;
  }
}
