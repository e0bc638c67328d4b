import { type Code, joined, js, Names } from '../core/code';

const HOT = 512;

const enum Limit {
  /** Beyond this the shapes are forgotten. The functions that were made of them live on. */
  Shapes = 4096,
  /** Only one request in so many is granted, so that many lists that grow hot together cause no pause. */
  RequestsPerFunction = 32,
}

type Shape = (...operands: unknown[]) => unknown;

/** Turns code into functions, for all the contexts of a dataplane. Get it from `environment.services`. */
export class Generator {
  /** Runs of a list, or frames of a port, before it is specialised. */
  hot = HOT;
  requestsPerFunction: number = Limit.RequestsPerFunction;
  /** How many functions it has made. */
  generated = 0;
  private allowed = true;
  private requests = 0;
  private readonly shapes = new Map<string, Shape>();

  /** Whether to generate code now for what has run `runs` times. If not, ask again at its next run. */
  grants(runs: number): boolean {
    if (runs < this.hot || !this.allowed || ++this.requests < this.requestsPerFunction) return false;
    this.requests = 0;
    return true;
  }

  /** The function that `write` spells out. Undefined if Node does not allow that, as a flag can tell it. */
  generate<F>(write: (names: Names) => Code): F | undefined {
    const names = new Names();
    const { text } = write(names);
    const shape = this.shapes.get(text) ?? this.compile(text, names.operands.length);
    if (shape === undefined) return undefined;
    this.generated++;
    return shape(...names.operands) as F;
  }

  private compile(text: string, operandCount: number): Shape | undefined {
    const names = new Names();
    const parameters = Array.from({ length: operandCount }, () => names.operand(undefined));
    try {
      const shape = new Function(joined(parameters, js`, `).text, `'use strict'; return ${text};`) as Shape;
      if (this.shapes.size === Limit.Shapes) this.shapes.clear();
      this.shapes.set(text, shape);
      return shape;
    } catch (error) {
      if ((error as Error).name !== 'EvalError') throw error;
      this.allowed = false;
      return undefined;
    }
  }
}
