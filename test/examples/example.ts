import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../src/client';
import { PacketHeaderId } from '../../src/gen/forwarding/common_pb';
import { Engine } from '../../src/ndn';
import { fieldsOf } from '../../src/views/packet-fields';
import { scratchFolder } from '../support/command';
import { testDataplane } from '../support/dataplane';
import { hexOf } from '../support/frames';

const toDo: (() => void)[] = [];
afterEach(() => {
  for (const close of toDo.splice(0).reverse()) close();
});

/** Runs an example from a copy, so that its sockets are the test's own. */
export async function runExample(name: string, options = {}) {
  const folder = scratchFolder();
  copyFileSync(join(__dirname, '../../examples', name), join(folder, name));
  const client = connect(testDataplane(options));
  await client.applyFile(join(folder, name));
  const ports = (await client.objects()).filter(({ kind }) => kind === 'fake').map(({ id }) => id);

  /** The frames that leave the fake ports because of `cause`, by port. */
  async function framesOf(cause: () => Promise<unknown>) {
    const sentBy = async () =>
      (await client.counters(...ports)).map(({ counters }) => Number(counters.tx_packets ?? 0));
    const before = await sentBy();
    const controller = new AbortController();
    const captures = ports.map((port) => client.capture(port, controller));
    await cause();
    const frames: Record<string, Uint8Array[]> = {};
    for (const [at, total] of (await sentBy()).entries()) {
      if (total === before[at]) continue;
      const out: Uint8Array[] = [];
      for await (const { frame, direction } of captures[at])
        if (direction === 'out' && out.push(frame) === total - before[at]) break;
      frames[ports[at]] = out;
    }
    controller.abort();
    return frames;
  }

  return {
    client,
    framesOf,
    send: (port, packet) => framesOf(() => client.inject(port, packet)),
    async application(socket: string) {
      const engine = await Engine.connect({ transport: `unix://${join(folder, socket)}`, onError: () => {} });
      toDo.push(() => engine.close());
      return engine;
    },
  };
}

export const fields = (frame: Uint8Array) => Object.fromEntries(fieldsOf(frame, PacketHeaderId.ETHERNET));
export const hexByPort = (frames) =>
  Object.fromEntries(Object.entries(frames).map(([port, list]) => [port, list.map(hexOf)]));
