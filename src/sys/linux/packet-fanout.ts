// PACKET_FANOUT: the ring sockets of several threads form a group, and a program picks one of them for each frame.
// The port's own socket is the first member, and gets all until the program is set. So no frame is lost or doubled.
import { ALWAYS_ZERO, classicProgram, countOf, type Instruction } from '../bpf';
import type { FrameHandler } from '../frame-device';
import type { IoOwner } from '../io-owner';
import type { PacketQueue, QueueChooser, QueueLoan, QueueSource } from '../queues';
import { addressOf, libc, offThread } from './libc';
import { bindToDevice, openPacketSocket, PacketOption, Protocol } from './packet-setup';
import { PacketWriter } from './packet-writer';
import { mapRing } from './receive-ring';
import { RingReader } from './ring-reader';
import type { SharedMemory } from './shared-memory';
import { readOption, SocketOption, setOption, tryOption } from './sockets';

const enum Fanout {
  ByProgram = 6 << 16,
  NewGroup = 0x2000 << 16,
  /** From Linux 6.2. Before that, outgoing frames reach the ring, whose reader skips them. */
  IgnoreOutgoing = 0x4000 << 16,
}

/** The frame begins at its network header, and SKF_LL_OFF leads back to the Ethernet header. */
const OFFSETS = { etherType: -0x20_0000 + 12, network: 0 };

/** A struct sock_fprog, and behind it the program that it points to. */
const enum Request {
  AddressAt = 8,
  Size = 16,
}

function requestFor(instructions: readonly Instruction[]): Buffer {
  const program = classicProgram(instructions);
  const request = Buffer.alloc(Request.Size + program.length);
  request.writeUInt16LE(countOf(program));
  request.writeBigUInt64LE(BigInt(addressOf(request) + Request.Size), Request.AddressAt);
  request.set(program, Request.Size);
  return request;
}

function mute(fd: number): void {
  setOption(fd, SocketOption.Level, SocketOption.AttachFilter, requestFor(ALWAYS_ZERO).subarray(0, Request.Size));
}

/** Linux waits out a grace period when it replaces a program. */
async function chooseBy(member: number, program: readonly Instruction[]): Promise<void> {
  await offThread(
    libc.setsockopt,
    member,
    PacketOption.Level,
    PacketOption.FanoutProgram,
    requestFor(program),
    Request.Size,
  );
}

interface Member {
  readonly fd: number;
  memory?: SharedMemory;
}

export interface FanoutOwner {
  warn(message: string): void;
  /** The ring of another thread has stalled. */
  stalled(): void;
}

/** The queues of one port on one device. */
export class PacketFanout implements QueueSource {
  /** What a socket asks for to join. */
  private group: number | undefined = undefined;
  private readonly members: Member[] = [];
  private over = false;

  /** `first` is the port's ring socket. Without one, other threads only send. */
  constructor(
    private readonly deviceIndex: number,
    private readonly first: number | undefined,
    private readonly chooser: QueueChooser,
    private readonly owner: FanoutOwner,
  ) {}

  /** Whether the port's socket is in a group, which it can never leave, and so cannot move to another device. */
  get joined(): boolean {
    return this.group !== undefined;
  }

  async lend(threads: number): Promise<QueueLoan> {
    const { members, deviceIndex } = this;
    const senders: number[] = [];
    try {
      while (senders.length < threads - 1)
        bindToDevice(senders[senders.push(openPacketSocket()) - 1], deviceIndex, Protocol.None);
      if (this.first !== undefined) await this.addMembers(this.first, senders.length);
    } catch (error) {
      this.owner.warn(`the first shard reads for the others: ${(error as Error).message}`);
      await this.dismissMembers();
    }
    const queues = senders.map((sender, at): PacketQueue => {
      const { fd, memory } = members[at] ?? {};
      return { kind: 'packet', deviceIndex, sender, ring: memory && { fd, ...memory.mapping } };
    });
    const steer = (program: readonly Instruction[]): Promise<void> | undefined =>
      members.length === 0 ? undefined : chooseBy(members[0].fd, program);
    return {
      queues,
      begin: () => steer(this.chooser(OFFSETS)),
      recall: () => steer(ALWAYS_ZERO),
      end: async (): Promise<void> => {
        await Promise.all([this.dismissMembers(), ...senders.map((fd) => offThread(libc.close, fd))]);
      },
      broken: () => this.over || this.owner.stalled(),
    };
  }

  /** The port's socket is about to close. The others would get its frames, until their loan has ended. */
  close(): void {
    this.over = true;
    for (const { fd } of this.members) mute(fd);
  }

  private async addMembers(first: number, count: number): Promise<void> {
    const { members } = this;
    if (this.over) return;
    this.group ??= startGroup(first);
    while (members.length < count) members.push({ fd: openPacketSocket() });
    for (const member of members) member.memory = await mapRing(member.fd);
    for (const { fd } of this.over ? [] : members) {
      // Once it is bound, and until it has joined, it would get a copy of each frame.
      mute(fd);
      bindToDevice(fd, this.deviceIndex, Protocol.All);
      setOption(fd, PacketOption.Level, PacketOption.Fanout, this.group);
      setOption(fd, SocketOption.Level, SocketOption.DetachFilter, 0);
    }
  }

  private async dismissMembers(): Promise<void> {
    const leaving = this.members.splice(0);
    for (const { memory } of leaving) memory?.detach();
    await Promise.all(leaving.map(({ fd }) => offThread(libc.close, fd)));
  }
}

function startGroup(fd: number): number {
  const wanted = Fanout.ByProgram | Fanout.NewGroup;
  const ignoring = tryOption(fd, PacketOption.Level, PacketOption.Fanout, wanted | Fanout.IgnoreOutgoing);
  if (!ignoring) setOption(fd, PacketOption.Level, PacketOption.Fanout, wanted);
  const id = readOption(fd, PacketOption.Level, PacketOption.Fanout, 1)[0] & 0xffff;
  return id | Fanout.ByProgram | (ignoring ? Fanout.IgnoreOutgoing : 0);
}

/** The sockets that another thread has lent. */
export class BorrowedPacketSocket extends PacketWriter {
  private readonly reader: RingReader | undefined;

  constructor(owner: IoOwner, { sender, ring }: PacketQueue) {
    super(owner, sender);
    this.reader = ring && RingReader.borrow(owner, ring.fd, ring);
  }

  start(_index: number, handler: FrameHandler): void {
    this.handler = handler;
    this.reader?.start(handler, () => handler.vanished());
  }

  protected readRing(): void {
    this.reader?.read();
  }

  protected read(): void {
    this.readRing();
  }

  protected release(): void {
    this.reader?.close();
  }
}
