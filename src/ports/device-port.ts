import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { FwdError, invalid, messageOf, quote } from '../core/errors';
import { Life } from '../core/object';
import type { Transaction } from '../core/transaction';
import { type PortDesc, type PortInfo, PortInfoSchema } from '../gen/forwarding/ports_pb';
import type { Packet } from '../packet/packet';
import { portState } from '../pipeline/port';
import { type FrameDevice, type FrameHandler, type LinkState, Offload, Segmentation } from '../sys/frame-device';
import { loadNative, type Native } from '../sys/native';
import { FramePort } from './frame-port';
import { NetworkDevices } from './network-devices';
import { DeviceInput } from './offload/device-input';
import { Layer } from './offload/header-chain';
import type { Segmenter } from './offload/segmenter';
import { systemRefusal } from './system-refusal';

const LONGEST_NAME = 15;
const ETHERNET_HEADER = 14;
const TAG_BYTES = 4;
const TCP_CHECKSUM_OFFSET = 16;
/** Linux takes no longer super-frame unless a device is set up for it. */
const LONGEST_SUPER_FRAME = 65_536 + ETHERNET_HEADER;

/** A port on a Linux network device: its frames, its link state and its offloads. */
export abstract class DevicePort extends FramePort {
  static override readonly noun: string = 'kernel or TAP port';
  protected device: FrameDevice | undefined = undefined;
  protected link: LinkState | undefined = undefined;
  /** What `start` is to set the device to, if anything. */
  protected wantedUp: boolean | undefined = undefined;
  private readonly links = this.context.services.get(NetworkDevices);
  private stopWatching: (() => void) | undefined = undefined;
  private readonly arrivals = new DeviceInput(this);
  private readonly offload = new Offload();
  private announcing = false;
  private readonly handler: FrameHandler = {
    receiveFrame: (bytes, start, end, offload) => {
      if (!this.arrivals.receive(bytes, start, end, offload)) this.countLost('unknown-offload', 1);
    },
    lost: (reason, count) => this.countLost(reason, count),
    vanished: () => this.lose(),
  };

  constructor(
    context: Context,
    id: string,
    desc: PortDesc,
    protected readonly deviceName: string,
  ) {
    super(context, id, desc);
    if (
      !/^[^\s/:%\0]+$/.test(deviceName) ||
      /^\.\.?$/.test(deviceName) ||
      Buffer.byteLength(deviceName) > LONGEST_NAME
    ) {
      throw invalid(`device_name ${quote(deviceName)} is not 1 to ${LONGEST_NAME} bytes with no space, /, : or %`);
    }
  }

  /** Sets `device` and `link`. */
  protected abstract openDevice(native: Native): void | Promise<void>;
  /** The device was deleted, or moved to another namespace. */
  protected abstract deviceLeft(last: LinkState): void;

  get mac(): Uint8Array | undefined {
    return this.link?.mac;
  }

  get mtu(): number {
    return this.link?.mtu ?? 1500;
  }

  override get up(): boolean {
    return super.up && this.link?.operUp === true;
  }

  override async open(): Promise<void> {
    let native: Native;
    try {
      native = loadNative();
    } catch (error) {
      throw new FwdError('UNIMPLEMENTED', `a ${this.kind} port cannot work here: ${messageOf(error)}`);
    }
    await this.openDevice(native);
    this.stopWatching = this.links.watch((device) => this.hear(device));
  }

  override start(): void {
    try {
      this.refresh();
      if (this.link?.present) this.device?.start(this.link.index, this.handler);
      this.applyAdminState();
    } catch (error) {
      this.setFault(`cannot read device ${quote(this.deviceName)}: ${messageOf(error)}`);
    }
    // Only from here on, since provisioning announces a new port itself.
    this.announcing = true;
  }

  override state(): PortInfo {
    return create(PortInfoSchema, {
      operStatus: portState(this.up),
      adminStatus: portState(this.link?.adminUp === true),
    });
  }

  override setAdminState(up: boolean, tx: Transaction): void {
    if (this.started && this.link?.present) this.checkAdministrable(this.link);
    else if (this.started)
      throw new FwdError('FAILED_PRECONDITION', this.fault ?? 'the device is in another namespace');
    tx.onCommit(() => {
      this.wantedUp = up;
      if (this.started && this.life !== Life.CleanedUp) this.applyAdminState();
    });
  }

  override details(): Record<string, string> {
    return { ...super.details(), device: this.link?.name ?? this.deviceName };
  }

  protected checkAdministrable(link: LinkState): void {
    try {
      loadNative().changeLink(link.index);
    } catch (error) {
      throw systemRefusal(`cannot bring device ${quote(link.name)} up or down`, error, {
        EPERM: 'that needs the CAP_NET_ADMIN privilege',
      });
    }
  }

  protected lose(): void {
    if (this.link !== undefined) this.link = { ...this.link, present: false, adminUp: false, operUp: false };
    this.setFault(`device ${quote(this.deviceName)} is gone`);
  }

  protected adopt(link: LinkState): void {
    const before = this.link;
    this.link = link;
    if (link.adminUp !== before?.adminUp || link.operUp !== before.operUp) this.announce();
  }

  protected override announce(): void {
    if (this.announcing) super.announce();
  }

  protected override refusal(packet: Packet): string | undefined {
    if (!this.up) return 'port-down';
    return packet.offload.segmentSize === 0 && !this.fits(packet, packet.length) ? 'too-big' : undefined;
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number): string | undefined {
    return this.device?.sendFrame(bytes, start, end) ? undefined : 'queue-full';
  }

  /** Leaves the segmenting to Linux where Linux can do it. Between virtual devices, nobody ever has to. */
  protected override sendSegments(segmenter: Segmenter, packet: Packet): string | undefined {
    const { chain } = segmenter;
    const { segmentSize } = packet.offload;
    if (!this.fits(packet, Math.min(packet.length, chain.length + segmentSize))) return 'too-big';
    if (!chain.plain || packet.length > LONGEST_SUPER_FRAME) return super.sendSegments(segmenter, packet);
    const { offload } = this;
    offload.segmentation = chain.layers[0] === Layer.Ip4 ? Segmentation.Tcp4 : Segmentation.Tcp6;
    offload.segmentSize = segmentSize;
    offload.headerLength = chain.length;
    offload.checksumStart = chain.offsets[1];
    offload.checksumOffset = TCP_CHECKSUM_OFFSET;
    segmenter.seedChecksum();
    return this.device?.sendFrame(packet.bytes, packet.start, packet.end, offload) ? undefined : 'queue-full';
  }

  protected override close(): void {
    this.stopWatching?.();
    this.device?.close();
  }

  /** Linux allows a tagged frame four bytes more. */
  private fits({ bytes, start }: Packet, length: number): boolean {
    const excess = length - ETHERNET_HEADER - this.mtu;
    return excess <= 0 || (excess <= TAG_BYTES && bytes[start + 12] === 0x81 && bytes[start + 13] === 0);
  }

  private applyAdminState(): void {
    const { link, wantedUp } = this;
    if (!link?.present || wantedUp === undefined || wantedUp === link.adminUp) return;
    try {
      loadNative().changeLink(link.index, wantedUp);
    } catch (error) {
      this.warn(`cannot bring device ${quote(link.name)} ${wantedUp ? 'up' : 'down'}: ${messageOf(error)}`);
    }
    this.links.catchUp();
  }

  private hear(link: LinkState): void {
    if (!this.link?.present || link.index !== this.link.index) return;
    if (link.present) this.adopt(link);
    else this.deviceLeft(link);
  }

  private refresh(): void {
    const { link } = this;
    if (link?.present) this.hear(loadNative().findLink(link.index) ?? { ...link, present: false });
  }
}
