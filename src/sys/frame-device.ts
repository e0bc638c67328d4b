export const enum Segmentation {
  None,
  Tcp4,
  Tcp6,
  Udp,
  Unknown,
}

/** The work on a frame that its sender left for a device to do. Offsets count from the start of the frame. */
export class Offload {
  /** Where the bytes to be summed begin, or -1 if the checksum is complete. */
  checksumStart = -1;
  /** From `checksumStart` to the checksum field. */
  checksumOffset = 0;
  segmentation: Segmentation = Segmentation.None;
  /** The payload of each segment. */
  segmentSize = 0;
  /** What each segment repeats. Only for sending. */
  headerLength = 0;
}

export type FrameLoss =
  'kernel-overflow' | 'oversized' | 'unknown-offload' | 'too-big' | 'port-down' | 'queue-full' | 'send-failed';

export interface FrameHandler {
  /** Runs inside a batch. The frame has its VLAN tag in place. `bytes` and `offload` are used again afterwards. */
  receiveFrame(bytes: Uint8Array, start: number, end: number, offload: Offload): void;
  /** As `receiveFrame`, but the frame may wait for `endBurst`, and must stay where it is until then. */
  gatherFrame(bytes: Uint8Array, start: number, end: number, offload: Offload): void;
  endBurst(): void;
  lost(reason: FrameLoss, count: number): void;
  warn(message: string): void;
  /** The device can no longer be read. */
  vanished(): void;
}

/** Ethernet frames to and from a Linux device. What is queued is sent when the owner's batch ends. */
export interface FrameDevice {
  /** Bytes that wait to be sent, here and in the kernel. Read it inside a batch. */
  readonly backlog: number;
  /** Begins to read the device with this index. */
  start(index: number, handler: FrameHandler): void;
  /** False if the queue is full. */
  sendFrame(bytes: Uint8Array, start: number, end: number, offload?: Offload): boolean;
  close(): void;
}

/** A network device, as netlink describes it. */
export interface LinkState {
  readonly index: number;
  readonly name: string;
  /** Its `altname`s. */
  readonly otherNames: readonly string[];
  /** False in the last word on a device that was deleted, or moved to another namespace. */
  readonly present: boolean;
  readonly ethernet: boolean;
  readonly loopback: boolean;
  readonly multicast: boolean;
  readonly adminUp: boolean;
  readonly operUp: boolean;
  readonly mtu: number;
  readonly mac: Uint8Array | undefined;
  /** Frames that the kernel dropped on their way into the device, modulo 2^32. */
  readonly transmitDrops: number;
}
