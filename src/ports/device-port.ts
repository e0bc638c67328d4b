import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { FwdError, invalid, messageOf, quote } from '../core/errors';
import { Life } from '../core/object';
import type { Transaction } from '../core/transaction';
import { type PortDesc, type PortInfo, PortInfoSchema } from '../gen/forwarding/ports_pb';
import type { Packet } from '../packet/packet';
import { portState } from '../pipeline/provisioned-port';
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

export function checkDeviceName(name: string): void {
  if (!/^[^\s/:%\0]+$/.test(name) || /^\.\.?$/.test(name) || Buffer.byteLength(name) > LONGEST_NAME) {
    throw invalid(`device_name ${quote(name)} is not 1 to ${LONGEST_NAME} bytes with no space, /, : or %`);
  }
}

/** A port on a Linux network device: its frames, its link state and its offloads. */
export abstract class DevicePort extends FramePort {
  static override readonly noun: string = 'kernel or TAP port';
  protected device: FrameDevice | undefined = undefined;
  protected link: LinkState | undefined = undefined;
  /** What `start` is to set the device to, if anything. */
  protected wantedUp: boolean | undefined = undefined;
  protected readonly links = this.context.services.get(NetworkDevices);
  private stopWatching: (() => void) | undefined = undefined;
  private readonly arrivals = new DeviceInput(this);
  private readonly offload = new Offload();
  private announcing = false;
  protected readonly handler: FrameHandler = {
    receiveFrame: (bytes, start, end, offload) => {
      if (!this.arrivals.receive(bytes, start, end, offload)) this.countLost('unknown-offload', 1);
    },
    gatherFrame: (bytes, start, end, offload) => {
      if (!this.arrivals.gather(bytes, start, end, offload)) this.countLost('unknown-offload', 1);
    },
    endBurst: () => this.arrivals.endBurst(),
    lost: (reason, count) => this.countLost(reason, count),
    warn: (message) => this.warn(message),
    vanished: () => this.lose(),
  };

  constructor(
    context: Context,
    id: string,
    desc: PortDesc,
    readonly deviceName: string,
  ) {
    super(context, id, desc);
    checkDeviceName(deviceName);
  }

  /** Sets `device`. */
  protected abstract openDevice(native: Native): void | Promise<void>;
  /** Finds the device, and begins to read it. */
  protected abstract startDevice(): void;
  /** Any device has changed. */
  protected abstract hear(link: LinkState): void;

  /** Bytes that wait to be sent, here and in the kernel. */
  get backlog(): number {
    return this.device?.backlog ?? 0;
  }

  get mac(): Uint8Array | undefined {
    return this.link?.mac;
  }

  override get mtu(): number {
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
    this.stopWatching ??= this.links.watch((device) => this.started && this.hear(device));
    await this.openDevice(native);
  }

  override start(): void {
    this.startDevice();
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

  protected lose(fault: string = `device ${quote(this.deviceName)} is gone`): void {
    if (this.link !== undefined) this.link = { ...this.link, present: false, adminUp: false, operUp: false };
    this.fail(fault);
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

  protected applyAdminState(): void {
    const { link, wantedUp } = this;
    if (!link?.present || wantedUp === undefined || wantedUp === link.adminUp) return;
    try {
      loadNative().changeLink(link.index, wantedUp);
    } catch (error) {
      this.warn(`cannot bring device ${quote(link.name)} ${wantedUp ? 'up' : 'down'}: ${messageOf(error)}`);
    }
    this.links.catchUp();
  }
}
