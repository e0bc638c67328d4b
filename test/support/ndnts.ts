// Import this before any `@ndn/*` package. NDNts is ESM, which jest.config.js transforms, and is written for Node 22.
import { Forwarder } from '@ndn/fw';
import { enableNfdPrefixReg } from '@ndn/nfdmgmt';
import { UnixTransport } from '@ndn/node-transport';

(Promise as { withResolvers?: unknown }).withResolvers ??= () => {
  const resolvers = {};
  const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return { promise, ...resolvers };
};

/**
 * An NDNts application of its own on a forwarder's Unix socket. Pass `{ fw }` to NDNts's `produce` and `consume`.
 * Its producers register their prefixes in the background.
 */
export async function connectNdnts(socketPath: string) {
  const fw = Forwarder.create();
  const face = await UnixTransport.createFace({ fw, addRoutes: ['/'] }, socketPath);
  enableNfdPrefixReg(face);
  return { fw, face, close: () => face.close() };
}
