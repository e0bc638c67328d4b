import type { Context } from '../core/context';
import { FwdError, messageOf, quote } from '../core/errors';
import type { Transaction } from '../core/transaction';
import { type PortDesc, PortType, TAPPortDescSchema } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import { member } from '../pipeline/action';
import { only, text } from '../syntax';
import type { LinkState } from '../sys/frame-device';
import type { TapDevice } from '../sys/linux/tap-device';
import type { TapQueues } from '../sys/linux/tap-queues';
import type { Native } from '../sys/native';
import type { QueueSource } from '../sys/queues';
import { DevicePort } from './device-port';
import { flowHashProgram } from './flow-hash';
import { systemRefusal } from './system-refusal';

/** The most that a TAP device can be set to. */
const LARGEST_MTU = 65_521;

/** Creates a device, down at first, whose other side is the host's own network stack. */
class TapPort extends DevicePort {
  override readonly startsDown = true;
  declare protected device: TapDevice | undefined;

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc, member(desc.port, 'tap').deviceName);
  }

  override get queues(): QueueSource | undefined {
    return this.fault === undefined ? this.device?.queues : undefined;
  }

  protected openDevice(native: Native): void {
    const { findLink, TapDevice } = native;
    const { context, deviceName } = this;
    const shards = context.plannedShards();
    const queues = shards > 1 ? this.prepareQueues(native) : undefined;
    try {
      this.device = queues
        ? TapDevice.openFor(shards, context, deviceName, queues)
        : TapDevice.open(context, deviceName);
    } catch (error) {
      const taken = 'another device has this name';
      throw systemRefusal(`cannot create TAP device ${quote(this.deviceName)}`, error, {
        ENOENT: '/dev/net/tun is missing',
        ENODEV: 'this kernel has no tun driver',
        EACCES: 'that needs the privilege to open /dev/net/tun, and CAP_NET_ADMIN',
        EPERM: 'that needs the CAP_NET_ADMIN privilege',
        EBUSY: taken,
        EINVAL: taken,
      });
    }
    this.link = findLink(this.deviceName);
  }

  protected startDevice(): void {
    const { link } = this;
    if (link === undefined) return;
    this.links.catchUp();
    this.device?.start(link.index, this.handler);
    this.hear(this.links.all().find(({ index }) => index === link.index) ?? { ...link, present: false });
    this.applyAdminState();
  }

  override setAdminState(up: boolean, tx: Transaction): void {
    if (this.started && !this.link?.present) {
      throw new FwdError('FAILED_PRECONDITION', this.fault ?? 'the device is in another namespace');
    }
    super.setAdminState(up, tx);
  }

  /** A device that was moved to another namespace works on, but its state is hidden, so it is taken to be up. */
  protected hear(link: LinkState): void {
    if (!this.link?.present || link.index !== this.link.index) return;
    if (link.present) this.adopt(link);
    else if (this.device?.attached) this.adopt({ ...link, adminUp: true, operUp: true, mtu: LARGEST_MTU });
    else this.lose();
  }

  private prepareQueues({ TapQueues }: Native): TapQueues | undefined {
    try {
      return new TapQueues(flowHashProgram);
    } catch (error) {
      this.warn(
        `the first shard reads and writes for the others, since a queue for each needs CAP_BPF: ${messageOf(error)}`,
      );
      return undefined;
    }
  }
}

export const tap = definePort({
  word: 'tap',
  about: 'A new TAP device, by its name.',
  proto: [PortType.TAP, 'tap'],
  settings: only(TAPPortDescSchema, 'deviceName', text),
  create: (context, id, desc) => new TapPort(context, id, desc),
});
