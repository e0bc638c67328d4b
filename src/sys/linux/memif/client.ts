import type { IoOwner } from '../../io-owner';
import type { MemifHandler, MemifOptions } from '../../memif';
import { Connection, outOfTurn } from './connection';
import { openUnixSocket } from './control-channel';
import { ETHERNET_MODE, type Message, type MessageOf, PROGRAM_NAME, TO_SERVER, VERSION } from './messages';
import { Ring, ringBytes } from './ring';

/**
 * One attempt to connect, and the link that it leads to. The server says `hello`. The client then sends `init`, its
 * region and its rings, each after an `ack`, and at last `connect`, which the server answers with `connected`.
 */
export class MemifClient extends Connection {
  private unsent: [message: Message, descriptor?: number][] = [];
  private setup: { inbound: Ring[]; outbound: Ring[]; peerName: string } | undefined = undefined;

  /** Throws if nothing listens at `path`. */
  constructor(
    owner: IoOwner,
    path: string,
    private readonly options: MemifOptions,
    private readonly handler: MemifHandler,
  ) {
    super(owner, openUnixSocket(path, 'connect'));
  }

  hear(message: Message): void {
    const { setup, unsent } = this;
    if (message.type === 'hello' && setup === undefined) this.prepare(message);
    else if (message.type === 'connected' && setup !== undefined && unsent.length === 0 && !this.established) {
      this.establish({ ...setup, polling: this.options.polling }, this.handler);
    } else if (message.type !== 'ack' || unsent.length === 0) throw outOfTurn(message);
    const next = this.unsent.shift();
    if (next !== undefined) this.channel.send(...next);
  }

  override ended(cause: string): void {
    super.ended(cause);
    this.handler.disconnected(cause);
  }

  /** One region holds the rings to the server, the rings from it, and then the buffers of each. */
  private prepare(hello: MessageOf<'hello'>): void {
    if (hello.minVersion > VERSION || hello.maxVersion < VERSION) throw new Error('the peer lacks memif version 2.0');
    const { resources } = this;
    const { id, secret, ringSize, bufferSize, queues } = this.options;
    const log2Size = Math.min(Math.log2(ringSize), hello.maxLog2RingSize);
    const slots = 2 ** log2Size;
    const count = Math.min(queues, hello.maxRingToServer + 1, hello.maxRingToClient + 1);
    const size = 2 * count * (ringBytes(slots) + slots * bufferSize);
    this.unsent = [
      [{ type: 'init', version: VERSION, id, mode: ETHERNET_MODE, secret, name: PROGRAM_NAME }],
      [{ type: 'addRegion', index: 0, size, sizeHigh: 0 }, resources.createRegion(size)],
    ];
    const addRing = (flags: number, index: number): Ring => {
      const nth = flags === TO_SERVER ? index : count + index;
      const offset = nth * ringBytes(slots);
      const buffers = { offset: 2 * count * ringBytes(slots) + nth * slots * bufferSize, size: bufferSize };
      const interrupt = resources.createInterrupt();
      this.unsent.push([
        { type: 'addRing', flags, index, region: 0, offset, log2Size, privateHeaderSize: 0 },
        interrupt,
      ]);
      return Ring.create(resources.regions, { region: 0, offset, size: slots, interrupt, buffers });
    };
    const [outbound, inbound] = [TO_SERVER, 0].map((flags) =>
      Array.from({ length: count }, (_, index) => addRing(flags, index)),
    );
    this.unsent.push([{ type: 'connect', name: `memif${id}` }]);
    this.setup = { inbound, outbound, peerName: hello.name };
  }
}
