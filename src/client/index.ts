// fwdplane/client: provisions and watches a dataplane, in this process or over gRPC.

import { catalogOf, type Plugin } from '../provision/kinds';
import type { Backend } from '../provision/wire/backend';
import { Client } from './client';
import { LocalBackend } from './local-backend';
import { RemoteBackend, type RemoteOptions } from './remote-backend';

export { FwdError } from '../core/errors';
export type { Action, Entries, FieldName, GraphFile, ObjectDefinition } from '../graph/syntax/types';
export type { DeclaredHeaders, PluginFields } from '../text/fields';
export type { Changes } from './changes';
export type { Client };

export interface ConnectOptions<P extends Plugin = never> extends RemoteOptions {
  /** `default` by default. */
  readonly context?: string;
  /** The plugins of the dataplane, so that their kinds are typed, and checked before they are sent. */
  readonly plugins?: readonly P[];
}

/**
 * A client of the server at `HOST:PORT`, or of a `Dataplane` in this process. The address is FWDPLANE_GRPC by default,
 * or else 127.0.0.1:50051. Nothing is sent until the first call.
 */
export function connect<P extends Plugin = never>(
  target?: string | Backend,
  { context = 'default', plugins, ...options }: ConnectOptions<P> = {},
): Client<P[number]> {
  const kinds = catalogOf(plugins);
  const backend = typeof target === 'object' ? new LocalBackend(target) : new RemoteBackend(target, options);
  return new Client(backend, context, () => backend.close(), kinds);
}
