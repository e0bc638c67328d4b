// Classic BPF, as far as choosing a queue needs it: two 32-bit registers, A and X, and jumps that only go forward.

export const enum Op {
  /** A becomes the bytes of the frame at `k`, as a number. A frame that is too short ends the program with 0. */
  LoadWord = 0x20,
  LoadHalf = 0x28,
  LoadByte = 0x30,
  /** X becomes A. */
  Keep = 0x07,
  /** A is put aside, or X becomes what was. */
  Save = 0x02,
  Recall = 0x61,
  /** A is combined with X, or with `k`. */
  AddKept = 0x0c,
  XorKept = 0xac,
  Multiply = 0x24,
  ShiftRight = 0x74,
  Jump = 0x05,
  /** Jumps if A is `k`, or if it has any bit of `k`. */
  IfEqual = 0x15,
  IfAnyBit = 0x45,
  ReturnA = 0x16,
  Return = 0x06,
}

/** A string is the label of the instruction after it. */
export type Instruction = string | readonly [op: Op, k?: number, jumpTo?: string];

/** As a filter it lets nothing in, and as a chooser it picks the first queue. */
export const ALWAYS_ZERO: readonly Instruction[] = [[Op.Return, 0]];

const BYTES = 8;

/** Extended BPF's numbers. Its loads from a frame want the frame in `Frame`, and spoil registers 1 to 5. */
const enum Extended {
  A = 0,
  Argument = 1,
  Frame = 6,
  X = 7,
  Saved = 8,
  Move64 = 0xbf,
  Move = 0xbc,
  MoveConstant = 0xb4,
  Exit = 0x95,
}

interface Encoded {
  readonly code: number;
  readonly registers?: readonly [to: Extended, from: Extended];
  readonly k?: number | undefined;
  readonly jumpTo?: string | undefined;
}

/** `writeJump` is given how many instructions a jump skips. */
function assemble(lines: readonly (string | Encoded)[], writeJump: (to: Buffer, skip: number) => void): Buffer {
  const places = new Map<string, number>();
  const encoded: Encoded[] = [];
  for (const line of lines) {
    if (typeof line === 'string') places.set(line, encoded.length);
    else encoded.push(line);
  }
  const bytes = Buffer.alloc(BYTES * encoded.length);
  for (const [place, { code, registers = [0, 0], k = 0, jumpTo }] of encoded.entries()) {
    const to = bytes.subarray(BYTES * place);
    to[0] = code;
    to[1] = registers[0] | (registers[1] << 4);
    to.writeInt32LE(k | 0, 4);
    if (jumpTo !== undefined) writeJump(to, (places.get(jumpTo) as number) - place - 1);
  }
  return bytes;
}

/** An array of struct sock_filter. */
export function classicProgram(program: readonly Instruction[]): Buffer {
  const lines = program.map((line) =>
    typeof line === 'string' ? line : { code: line[0], k: line[1], jumpTo: line[2] },
  );
  return assemble(lines, (to, skip) => (to[0] === Op.Jump ? to.writeInt32LE(skip, 4) : to.writeUInt8(skip, 2)));
}

/** The same program as an array of struct bpf_insn, which is all that a TAP device takes. */
export function extendedProgram(program: readonly Instruction[]): Buffer {
  const lines = program.flatMap<string | Encoded>((line) => (typeof line === 'string' ? line : extend(...line)));
  const start: Encoded = { code: Extended.Move64, registers: [Extended.Frame, Extended.Argument] };
  return assemble([start, ...lines], (to, skip) => to.writeInt16LE(skip, 2));
}

/** Loads, jumps and arithmetic have the same codes in both. */
function extend(op: Op, k?: number, jumpTo?: string): Encoded[] {
  if (op === Op.Keep) return [{ code: Extended.Move, registers: [Extended.X, Extended.A] }];
  if (op === Op.Save) return [{ code: Extended.Move, registers: [Extended.Saved, Extended.A] }];
  if (op === Op.Recall) return [{ code: Extended.Move, registers: [Extended.X, Extended.Saved] }];
  if (op === Op.AddKept || op === Op.XorKept) return [{ code: op, registers: [Extended.A, Extended.X] }];
  if (op === Op.ReturnA) return [{ code: Extended.Exit }];
  if (op === Op.Return) return [{ code: Extended.MoveConstant, k }, { code: Extended.Exit }];
  return [{ code: op, k, jumpTo }];
}

export const countOf = (program: Uint8Array): number => program.length / BYTES;
