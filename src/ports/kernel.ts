import type { Context } from '../core/context';
import { FwdError, invalid, messageOf, quote } from '../core/errors';
import { KernelPortDescSchema, type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import { member } from '../pipeline/action';
import { only, text } from '../syntax';
import type { LinkState } from '../sys/frame-device';
import type { FrameFilter, PacketSocket } from '../sys/linux/packet-socket';
import { type Native, nativeIfAny } from '../sys/native';
import type { QueueSource } from '../sys/queues';
import { ArpSilence } from './arp-silence';
import { checkDeviceName, DevicePort } from './device-port';
import { flowHashProgram } from './flow-hash';
import { hasName, noSuchDevice } from './network-devices';
import { systemRefusal } from './system-refusal';

/**
 * Captures promiscuously on whichever device has its name, and brings it up. While there is none, it has a fault.
 * With a `filter` it is only a guest there: it takes those frames, and changes nothing about the device.
 */
export class KernelPort extends DevicePort {
  declare protected device: PacketSocket | undefined;
  private readonly arp = this.context.environment.services.get(ArpSilence);

  constructor(
    context: Context,
    id: string,
    desc: PortDesc,
    private readonly filter?: FrameFilter,
  ) {
    super(context, id, desc, member(desc.port, 'kernel').deviceName);
    if (filter === undefined) this.wantedUp = true;
  }

  /** Linux forms no group on a device that is down, and shuffles the members of one. */
  override get queues(): QueueSource | undefined {
    return this.link?.adminUp ? this.device?.queuesBy(flowHashProgram) : undefined;
  }

  protected async openDevice({ findLink, PacketSocket }: Native): Promise<void> {
    const name = quote(this.deviceName);
    const link = findLink(this.deviceName);
    if (link?.ethernet === false) throw invalid(notEthernet(link));
    try {
      this.device = this.filter
        ? PacketSocket.openFiltered(this.context, this.filter)
        : await PacketSocket.open(this.context);
    } catch (error) {
      throw systemRefusal(`cannot capture on device ${name}`, error, {
        EPERM: 'that needs the CAP_NET_RAW privilege',
        EAFNOSUPPORT: 'this kernel has no packet sockets (AF_PACKET)',
      });
    }
    if (link?.adminUp === false && this.wantedUp) this.checkAdministrable(link);
  }

  protected startDevice(): void {
    this.links.catchUp();
    const link = this.links.named(this.deviceName);
    if (link === undefined) this.lose(noSuchDevice(this.deviceName));
    else this.hear(link);
  }

  protected hear(link: LinkState): void {
    const ours = link.present && hasName(link, this.deviceName);
    const current = this.link?.present && link.index === this.link.index;
    if (ours && current) this.adopt(link);
    else if (current) this.leave(link);
    else if (ours) this.attach(link);
  }

  protected override close(): void {
    super.close();
    this.arp.release(this, this.link);
  }

  private attach(link: LinkState): void {
    // After events were missed, a device may be heard of before its forerunner's new name.
    if (this.link?.present) this.leave(this.link);
    try {
      if (!link.ethernet) throw new Error(notEthernet(link));
      this.device?.start(link.index, this.handler);
    } catch (error) {
      this.lose(`cannot read device ${quote(this.deviceName)}: ${messageOf(error)}`);
      return;
    }
    try {
      if (this.filter === undefined) this.arp.hold(this, link);
    } catch (error) {
      this.warn(`Linux may answer ARP on ${quote(this.deviceName)} for its other devices: ${messageOf(error)}`);
    }
    this.link = link;
    this.heal();
    this.applyAdminState();
  }

  /** The device was deleted, moved to another namespace, or renamed. */
  private leave(last: LinkState): void {
    if (last.present) this.device?.stop();
    this.arp.release(this, last);
    this.lose();
  }
}

const notEthernet = ({ name }: LinkState): string => `device ${quote(name)} does not carry Ethernet`;

/** A controller of Lucius learns that a device is missing from the refusal of PortCreate, so that RPC does not wait. */
export function requireDevice(desc: PortDesc | undefined): void {
  if (desc?.portType !== PortType.KERNEL || desc.port.case !== 'kernel') return;
  const { deviceName } = desc.port.value;
  checkDeviceName(deviceName);
  const native = nativeIfAny();
  if (native !== undefined && native.findLink(deviceName) === undefined)
    throw new FwdError('NOT_FOUND', noSuchDevice(deviceName));
}

export const kernel = definePort({
  word: 'kernel',
  about: 'The Linux device of this name, whenever there is one.',
  proto: [PortType.KERNEL, 'kernel'],
  settings: only(KernelPortDescSchema, 'deviceName', text),
  create: (context, id, desc) => new KernelPort(context, id, desc),
});
