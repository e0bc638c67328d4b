import type { DescMessage, DescMethod, MessageInitShape, MessageShape } from '@bufbuild/protobuf';
import type { Caller } from './caller';

/** A method of a service, such as `Forwarding.method.tableCreate`. */
export type Method<I extends DescMessage, O extends DescMessage> = Omit<DescMethod, 'input' | 'output'> & {
  readonly input: I;
  readonly output: O;
};

/** The whole API as plain calls, wherever the dataplane is: in this thread, in another, or behind gRPC. */
export interface Backend {
  /** One request and its reply. A stream of requests is one call for each. Rejects with a FwdError. */
  call<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    caller?: Caller,
  ): Promise<MessageShape<O>>;

  /** Subscribes at once; a refusal is thrown by the first read. It ends without an error when `signal` aborts. */
  watch<I extends DescMessage, O extends DescMessage>(
    method: Method<I, O>,
    request: MessageInitShape<I>,
    signal?: AbortSignal,
  ): AsyncIterable<MessageShape<O>>;
}
