// A TAP device with a queue for each thread. All are opened with it, since it may be moved to another namespace, and
// all but the first are detached until they are lent.
import { ALWAYS_ZERO, countOf, extendedProgram, type Instruction } from '../bpf';
import type { QueueChooser, QueueLoan, QueueSource, TapQueue } from '../queues';
import { addressOf, check, libc } from './libc';
import { openTap, requestFor, Tun } from './tap-setup';

/** bpf(2), and the start of its union bpf_attr. */
const enum Bpf {
  LoadProgram = 5,
  SocketFilter = 1,
  CountAt = 4,
  ProgramAt = 8,
  LicenceAt = 16,
  Size = 48,
}

const SYS_BPF = process.arch === 'x64' ? 321 : 280;
const OFFSETS = { etherType: 12, network: 14 };

function load(instructions: readonly Instruction[]): number {
  const program = extendedProgram(instructions);
  // The program follows, and after that an empty string, which is all the licence that it needs.
  const request = Buffer.alloc(Bpf.Size + program.length + 1);
  request.writeUInt32LE(Bpf.SocketFilter);
  request.writeUInt32LE(countOf(program), Bpf.CountAt);
  request.writeBigUInt64LE(BigInt(addressOf(request) + Bpf.Size), Bpf.ProgramAt);
  request.writeBigUInt64LE(BigInt(addressOf(request) + request.length - 1), Bpf.LicenceAt);
  request.set(program, Bpf.Size);
  return check('bpf', libc.syscall(SYS_BPF, Bpf.LoadProgram, request, Bpf.Size));
}

export class TapQueues implements QueueSource {
  deviceIndex = 0;
  readonly countedDrops: Int32Array = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private readonly programs: number[] = [];
  private readonly spares: number[] = [];
  private lent = false;
  private closed = false;

  /** Throws if Linux takes no program. Its own choice of a queue follows our writes, and so would reorder a flow. */
  constructor(chooser: QueueChooser) {
    try {
      for (const program of [chooser(OFFSETS), ALWAYS_ZERO]) this.programs.push(load(program));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** For a device that was made with `Tun.MultiQueue`. */
  open(name: string, count: number): void {
    while (this.spares.length < count) {
      const fd = openTap(name, Tun.Flags | Tun.MultiQueue);
      this.spares.push(fd);
      check('ioctl', libc.ioctl(fd, Tun.SetQueue, requestFor('', Tun.DetachQueue)));
    }
    this.steer(false);
  }

  /** With too few queues, the threads that have one hand on the frames of the rest. */
  lend(threads: number): QueueLoan {
    const { deviceIndex, countedDrops } = this;
    const fds = this.spares.slice(0, threads - 1);
    const setAll = (flag: Tun): void => {
      for (const fd of fds) libc.ioctl(fd, Tun.SetQueue, requestFor('', flag));
    };
    this.lent = true;
    return {
      queues: fds.map((fd): TapQueue => ({ kind: 'tap', deviceIndex, fd, countedDrops })),
      begin: (): void => {
        setAll(Tun.AttachQueue);
        this.steer(true);
      },
      recall: () => this.steer(false),
      end: (): void => {
        setAll(Tun.DetachQueue);
        this.lent = false;
        if (this.closed) this.close();
      },
      // The device is gone, which the first queue hears too.
      broken: () => {},
    };
  }

  /** The device lasts until its last queue is back. */
  close(): void {
    this.closed = true;
    if (!this.lent) for (const fd of [...this.programs.splice(0), ...this.spares.splice(0)]) libc.close(fd);
  }

  private steer(spreading: boolean): void {
    libc.ioctl(this.spares[0], Tun.SetSteering, Int32Array.of(this.programs[spreading ? 0 : 1]));
  }
}
