import type { DescMessage, MessageInitShape, MessageShape } from '@bufbuild/protobuf';
import type { Caller } from '../wire/caller';

interface MethodShape {
  readonly input: DescMessage;
  readonly output: DescMessage;
  readonly methodKind: string;
}

type Reply<M extends MethodShape> = MessageInitShape<M['output']>;

type Handler<M extends MethodShape> = M['methodKind'] extends 'server_streaming'
  ? (request: MessageShape<M['input']>, signal: AbortSignal | undefined) => AsyncIterable<MessageShape<M['output']>>
  : (request: MessageShape<M['input']>, caller: Caller | undefined) => Reply<M> | Promise<Reply<M>>;

/** A function for each method of a service. One that takes a stream of requests is called for each. */
export type Handlers<Service extends { method: Record<string, MethodShape> }> = {
  [Name in keyof Service['method']]: Handler<Service['method'][Name]>;
};
