// JavaScript that is put together at run time. It can be made only of this project's own template literals and of
// integers, so nothing that a user wrote can become code. Whatever else it needs is passed to it as an operand.

type Piece = number | Code | readonly Code[];

export class Code {
  private constructor(readonly text: string) {}

  /** The template tag, which is known as `js`. A list stands for its items, one a line. */
  static of(literals: TemplateStringsArray, ...pieces: readonly Piece[]): Code {
    return new Code(pieces.reduce<string>((text, piece, i) => text + textOf(piece) + literals[i + 1], literals[0]));
  }
}

export const js = Code.of;

function textOf(piece: Piece): string {
  if (piece instanceof Code) return piece.text;
  if (Array.isArray(piece)) return piece.map(textOf).join('\n');
  if (!Number.isSafeInteger(piece)) throw new TypeError('only integers go into generated code');
  return (piece as number) < 0 ? `(${piece})` : String(piece);
}

export function joined(items: readonly Code[], separator: Code): Code {
  return items.length === 0 ? js`` : items.reduce((all, item) => js`${all}${separator}${item}`);
}

/** The names in one generated function. Functions that differ only in their operands share their machine code. */
export class Names {
  readonly operands: unknown[] = [];
  private locals = 0;

  /** The name under which the code finds `value`. */
  operand(value: unknown): Code {
    return js`operand${this.operands.push(value) - 1}`;
  }

  /** A name for the code to declare. */
  local(): Code {
    return js`local${this.locals++}`;
  }
}
