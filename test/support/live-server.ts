import { setTimeout as pause } from 'node:timers/promises';
import { RemoteBackend } from '../../src/client/remote-backend';
import { PacketHeaderId, PortAction } from '../../src/gen/forwarding/common_pb';
import { Forwarding } from '../../src/gen/forwarding/service_pb';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { parseGraph } from '../../src/graph/load';
import { ref } from '../../src/provision/transactions/operation';
import { frameOf } from './captures';
import { scratchFolder, startCommand } from './command';
import { spawnServer } from './serve';

/** A server process with the stock graph, for all the tests of a file. */
export function liveServer() {
  const folder = scratchFolder();
  const live = {
    folder,
    server: undefined as Awaited<ReturnType<typeof spawnServer>>,
    backend: undefined as RemoteBackend,
    start: (...args: string[]) => startCommand(folder, args, { FWDPLANE_GRPC: live.server.grpc }),
    run: (...args: string[]) => live.start(...args).ended,
    apply: (contextId: string, objects: object) =>
      live.backend.call(DataplaneService.method.apply, {
        contextId,
        graph: parseGraph({ version: 1, objects } as never).graph,
      }),
    remove: (id: string, objectId: string) =>
      live.backend.call(Forwarding.method.objectDelete, { contextId: { id }, objectId: { id: objectId } }),
    inject: (id: string, port: string, packet: string) =>
      live.backend.call(Forwarding.method.packetInject, {
        contextId: { id },
        portId: ref(port),
        bytes: frameOf(packet),
        action: PortAction.INPUT,
        startHeader: PacketHeaderId.ETHERNET,
      }),
  };
  beforeAll(async () => {
    live.server = await spawnServer(folder);
    live.backend = new RemoteBackend(live.server.grpc);
  });
  afterAll(async () => {
    live.backend.close();
    await live.server.stop();
  });
  return live;
}

/** Keeps sending until `goal` settles, since nothing tells when a command has begun to listen. */
export async function sendUntil<T>(goal: Promise<T>, send: (round: number) => Promise<unknown>) {
  let settled = false;
  void Promise.allSettled([goal]).then(() => (settled = true));
  for (let round = 0; !settled; round++) await Promise.all([send(round), pause(20)]);
  return goal;
}
