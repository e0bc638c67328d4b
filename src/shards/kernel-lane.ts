import { messageOf } from '../core/errors';
import { DevicePort } from '../ports/device-port';
import { loadNative } from '../sys/native';
import type { StandIn } from './stand-ins';

/**
 * A socket of this shard's own, to send by a kernel port's device. Receiving is a read from a ring, and stays in the
 * first shard; sending is a system call, which on a virtual device does the receiver's work as well.
 */
export class KernelLane extends DevicePort {
  /** It is in no object table, and counts for its port. */
  constructor(
    private readonly port: StandIn,
    readonly index: number,
  ) {
    super(port.context, port.id, port.desc, 'lane');
    Object.assign(this, { counters: port.counters });
    try {
      this.openDevice();
      this.startDevice();
      this.started = true;
    } catch (error) {
      this.warn(`the first shard sends for the others, which cannot open the device: ${messageOf(error)}`);
    }
  }

  override get up(): boolean {
    return this.port.up;
  }

  override get mtu(): number {
    return this.port.mtu;
  }

  protected openDevice(): void {
    this.device = loadNative().PacketSocket.openSender(this.context);
  }

  protected startDevice(): void {
    this.device?.start(this.index, this.handler);
  }

  protected hear(): void {}
}
