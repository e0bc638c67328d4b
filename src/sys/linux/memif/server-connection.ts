import type { IoOwner } from '../../io-owner';
import { type MemifHandler, MemifLimit, type MemifOptions } from '../../memif';
import type { MemifRingPlace } from '../../queues';
import { Connection, outOfTurn } from './connection';
import { ETHERNET_MODE, type Message, type MessageOf, PROGRAM_NAME, TO_SERVER, VERSION } from './messages';
import { Ring } from './ring';

const MOST_REGIONS = 16;

/** An interface that a server offers. It has one client at a time. */
export interface Offer {
  readonly options: MemifOptions;
  readonly handler: MemifHandler;
  client?: ServerConnection;
}

/** The server's side of the conversation that `MemifClient` describes. */
export class ServerConnection extends Connection {
  private init: MessageOf<'init'> | undefined = undefined;
  private offer: Offer | undefined = undefined;
  /** A client need not have laid them out before it says `connect`. */
  private readonly inbound: MemifRingPlace[] = [];
  private readonly outbound: MemifRingPlace[] = [];

  constructor(
    owner: IoOwner,
    fd: number,
    private readonly offers: ReadonlyMap<number, Offer>,
    private readonly gone: (connection: ServerConnection) => void,
  ) {
    super(owner, fd);
    this.channel.send({
      type: 'hello',
      name: PROGRAM_NAME,
      minVersion: VERSION,
      maxVersion: VERSION,
      maxRegion: MOST_REGIONS - 1,
      maxRingToClient: MemifLimit.Queues - 1,
      maxRingToServer: MemifLimit.Queues - 1,
      maxLog2RingSize: MemifLimit.Log2RingSize,
    });
  }

  hear(message: Message, takeDescriptor: () => number): void {
    const { init } = this;
    if (this.established || (init === undefined) !== (message.type === 'init')) throw outOfTurn(message);
    if (message.type === 'init') this.greet(message);
    else if (message.type === 'addRegion') this.addRegion(message, takeDescriptor);
    else if (message.type === 'addRing') this.addRing(message, takeDescriptor);
    else if (message.type === 'connect' && init !== undefined) this.connect(init);
    else throw outOfTurn(message);
    if (!this.established) this.channel.send({ type: 'ack' });
  }

  override ended(cause: string): void {
    super.ended(cause);
    this.gone(this);
    const { offer } = this;
    // A client that was turned away says nothing about the link that another has.
    if (offer === undefined || (offer.client !== undefined && offer.client !== this)) return;
    offer.client = undefined;
    offer.handler.disconnected(cause);
  }

  private greet(init: MessageOf<'init'>): void {
    if (init.version !== VERSION) throw new Error('the peer lacks memif version 2.0');
    this.claimable(init);
    this.init = init;
  }

  private claimable({ id, mode, secret }: MessageOf<'init'>): Offer {
    const offer = this.offers.get(id);
    this.offer = offer;
    if (offer === undefined) throw new Error(`there is no interface with the ID ${id}`);
    if (offer.options.secret !== '' && offer.options.secret !== secret) throw new Error('the secret is wrong');
    if (mode !== ETHERNET_MODE) throw new Error('only the Ethernet mode is spoken');
    if (offer.client !== undefined) throw new Error('the interface has a client already');
    return offer;
  }

  private addRegion({ index, size, sizeHigh }: MessageOf<'addRegion'>, takeDescriptor: () => number): void {
    if (index !== this.resources.regions.length || index >= MOST_REGIONS)
      throw new Error(`region ${index} is not the next of ${MOST_REGIONS}`);
    this.resources.acceptRegion(takeDescriptor(), size + sizeHigh * 2 ** 32);
  }

  private addRing(message: MessageOf<'addRing'>, takeDescriptor: () => number): void {
    const { flags, index, region, offset, log2Size, privateHeaderSize } = message;
    const rings = flags & TO_SERVER ? this.inbound : this.outbound;
    if (index !== rings.length || index >= MemifLimit.Queues)
      throw new Error(`ring ${index} is not the next of ${MemifLimit.Queues}`);
    if (log2Size > MemifLimit.Log2RingSize || privateHeaderSize !== 0)
      throw new Error('a ring is too large, or has private headers');
    const interrupt = this.resources.acceptInterrupt(takeDescriptor());
    rings.push({ region, offset, size: 2 ** log2Size, interrupt });
  }

  private connect(init: MessageOf<'init'>): void {
    const offer = this.claimable(init);
    const [inbound, outbound] = [this.inbound, this.outbound].map((places) =>
      places.map((place) => new Ring(this.resources.regions, place)),
    );
    if (inbound.length === 0 || outbound.length === 0) throw new Error('there must be a ring each way');
    offer.client = this;
    this.channel.send({ type: 'connected', name: `memif${init.id}` });
    this.establish({ inbound, outbound, polling: offer.options.polling, peerName: init.name }, offer.handler);
  }
}
