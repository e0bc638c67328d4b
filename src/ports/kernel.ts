import type { Context } from '../core/context';
import { FwdError, invalid, messageOf, quote } from '../core/errors';
import { KernelPortDescSchema, type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import { member } from '../pipeline/action';
import { only, text } from '../syntax';
import type { Native } from '../sys/native';
import { ArpSilence } from './arp-silence';
import { DevicePort } from './device-port';
import { systemRefusal } from './system-refusal';

/** Captures promiscuously on a device that exists, and brings it up. */
class KernelPort extends DevicePort {
  readonly kind = 'kernel';
  private readonly arp = this.context.environment.services.get(ArpSilence);

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc, member(desc.port, 'kernel').deviceName);
    this.wantedUp = true;
  }

  protected async openDevice({ findLink, PacketSocket }: Native): Promise<void> {
    const name = quote(this.deviceName);
    const link = findLink(this.deviceName);
    if (link === undefined) throw new FwdError('NOT_FOUND', `there is no network device ${name}`);
    if (!link.ethernet) throw invalid(`device ${name} does not carry Ethernet`);
    try {
      this.device = await PacketSocket.open(this.context);
    } catch (error) {
      throw systemRefusal(`cannot capture on device ${name}`, error, {
        EPERM: 'that needs the CAP_NET_RAW privilege',
        EAFNOSUPPORT: 'this kernel has no packet sockets (AF_PACKET)',
      });
    }
    if (!link.adminUp) this.checkAdministrable(link);
    this.link = link;
  }

  override start(): void {
    super.start();
    try {
      if (this.link?.present) this.arp.hold(this, this.link);
    } catch (error) {
      this.warn(`Linux may answer ARP on ${quote(this.deviceName)} for its other devices: ${messageOf(error)}`);
    }
  }

  protected override close(): void {
    super.close();
    this.arp.release(this, this.link);
  }

  /** A later device of the same name is not taken over: it may be meant for another port. */
  protected deviceLeft(): void {
    this.lose();
  }
}

export const kernel = definePort({
  word: 'kernel',
  about: 'An existing Linux device, by its name.',
  proto: [PortType.KERNEL, 'kernel'],
  settings: only(KernelPortDescSchema, 'deviceName', text),
  create: (context, id, desc) => new KernelPort(context, id, desc),
});
