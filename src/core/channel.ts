import type { MessagePort, Worker } from 'node:worker_threads';
import { type ErrorCode, FwdError, messageOf } from './errors';

type Message =
  | { id: number; name: string; args: unknown[] }
  | { id: number; result: unknown }
  | { id: number; code: ErrorCode; message: string };

type Functions<T> = { [Name in keyof T]: (...args: never[]) => unknown };

/** Calls between two threads. Each side offers functions, and they are called in the order of the requests. */
export class Channel<Remote extends Functions<Remote>> {
  private lastId = 0;
  private failure: FwdError | undefined = undefined;
  private readonly waiting = new Map<number, { resolve(result: never): void; reject(error: FwdError): void }>();

  constructor(
    private readonly port: MessagePort | Worker,
    private readonly local: object,
  ) {
    port.on('message', (message: Message) => this.receive(message));
  }

  call<Name extends keyof Remote & string>(
    name: Name,
    ...args: Parameters<Remote[Name]>
  ): Promise<Awaited<ReturnType<Remote[Name]>>> {
    if (this.failure !== undefined) return Promise.reject(this.failure);
    const id = ++this.lastId;
    this.post(id, name, args);
    return new Promise((resolve, reject) => this.waiting.set(id, { resolve, reject }));
  }

  /** A call that needs no answer. */
  tell<Name extends keyof Remote & string>(name: Name, ...args: Parameters<Remote[Name]>): void {
    this.post(0, name, args);
  }

  /** Rejects all calls, waiting and future. */
  fail(failure: FwdError): void {
    this.failure = failure;
    for (const { reject } of this.waiting.values()) reject(failure);
    this.waiting.clear();
  }

  private post(id: number, name: string, args: unknown[]): void {
    const ports = args.filter((arg): arg is MessagePort => typeof (arg as MessagePort)?.postMessage === 'function');
    this.port.postMessage({ id, name, args }, ports);
  }

  private async receive(message: Message): Promise<void> {
    const { id } = message;
    if ('name' in message) {
      let reply: Message;
      try {
        const functions = this.local as Record<string, (...args: unknown[]) => unknown>;
        reply = { id, result: await functions[message.name](...message.args) };
      } catch (error) {
        reply = { id, code: error instanceof FwdError ? error.code : 'INTERNAL', message: messageOf(error) };
      }
      if (id !== 0) this.port.postMessage(reply);
      return;
    }
    const caller = this.waiting.get(id);
    this.waiting.delete(id);
    if ('code' in message) caller?.reject(new FwdError(message.code, message.message));
    else caller?.resolve(message.result as never);
  }
}
