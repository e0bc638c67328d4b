import { Component, type ComponentLike, parseComponentType } from './component';
import { invalidArgument, malformed, placed } from './errors';
import { Name, type NameLike } from './name';
import { Tlv } from './tlv-types';

type NumberLabel = 'seg' | 'off' | 'v' | 't' | 'seq';
type Tokens<Path> = Path extends `${string}<${infer Token}>${infer Rest}` ? Token | Tokens<Rest> : never;
type Named<Key> = Key extends '_' | '' ? never : Key;
type KeyOf<Token> = Named<Token extends `...${infer Key}` | `${string}=${infer Key}` ? Key : Token>;
type Typed<Token, Numeric, Single, Rest> = Token extends `${NumberLabel}=${string}`
  ? Numeric
  : Token extends `...${string}`
    ? Rest
    : Single;
type Variables<Path extends string, Numeric, Single, Rest> = string extends Path
  ? Record<string, Numeric | Single | Rest>
  : { [Token in Tokens<Path> as KeyOf<Token> & string]: Typed<Token, Numeric, Single, Rest> };

/** What a pattern's variables matched, typed from its text. */
export type Matching<Path extends string = string> = Variables<Path, number, Component, Name>;
/** Values for a pattern's variables. Every {@link Matching} is one. */
export type MatchingInit<Path extends string = string> = Variables<Path, number | bigint, ComponentLike, NameLike>;

export interface Variable {
  readonly kind: 'component' | 'number' | 'rest';
  /** Absent for `<_>` and `<...>`. */
  readonly key?: string;
  /** Absent where any type matches. */
  readonly type?: number;
}

export type PatternStep = Component | Variable;

const VARIABLE = /^<(?:(\.\.\.)|([\w-]+)=)?([A-Za-z_]\w*)?>$/;
const NUMBER_LABEL = /^(seg|off|v|t|seq)$/;

function parseStep(text: string): PatternStep {
  if (!/[<>]/.test(text)) return Component.from(text);
  const [whole, rest, label, name] = VARIABLE.exec(text) ?? [];
  if (!whole || (!rest && !name) || name === '__proto__') throw malformed(`${text} is not a variable`);
  const key = name === '_' ? undefined : name;
  if (rest) return { kind: 'rest', key };
  if (!label) return { kind: 'component', key };
  return { kind: NUMBER_LABEL.test(label) ? 'number' : 'component', key, type: parseComponentType(label) };
}

const isRest = (step: PatternStep): boolean => !(step instanceof Component) && step.kind === 'rest';

/** The components that a value stands for in a name. */
function componentsOf({ kind, key, type }: Variable, value: MatchingInit[string] | undefined): Component[] {
  if (value === undefined) throw invalidArgument(`variable <${key ?? '_'}> has no value`);
  if (kind === 'rest') return [...Name.from(value as NameLike)];
  if (kind === 'number') return [Component.number(type as number, value as number)];
  const component = Component.of(value as ComponentLike);
  if (!(value instanceof Component)) return [new Component(type ?? Tlv.GenericNameComponent, component.value)];
  if ((type ?? component.type) !== component.type) throw invalidArgument(`variable <${key}> takes type ${type}`);
  return [component];
}

/**
 * A name with variables. `<id>` is any one component and `<32=id>` one of that type; `<v=n>`, `<seg=n>`, `<off=n>`,
 * `<t=n>` and `<seq=n>` are numbers; `<...rest>` is any run of components. A variable used twice must match alike.
 */
export class NamePattern<Path extends string = string> {
  readonly steps: readonly PatternStep[];
  private readonly restAt: number;

  constructor(readonly path: Path) {
    try {
      const trimmed = path.replace(/^\/|\/$/g, '');
      this.steps = trimmed === '' ? [] : trimmed.split('/').map(parseStep);
      this.restAt = this.steps.findIndex(isRest);
      if (this.steps.findLastIndex(isRest) !== this.restAt) throw malformed('only one variable may be <...>');
    } catch (error) {
      throw placed(`pattern ${JSON.stringify(path)}`, error);
    }
  }

  /** Matches the whole name. A variable that is in `bound` must match that value again. */
  match(name: NameLike, bound: Matching = {}): Matching<Path> | undefined {
    const subject = Name.from(name);
    const extra = subject.length - this.steps.length;
    if (this.restAt < 0 ? extra !== 0 : extra < -1) return undefined;
    const matching: Matching = { ...bound };
    for (const [index, step] of this.steps.entries()) {
      const component = subject.at(index > this.restAt ? index + extra : index) as Component;
      if (step instanceof Component) {
        if (!step.equals(component)) return undefined;
        continue;
      }
      if (step.type !== undefined && step.type !== component.type) return undefined;
      const single = step.kind === 'number' ? component.number : component;
      const value = step.kind === 'rest' ? subject.slice(index, index + extra + 1) : single;
      if (value === undefined) return undefined;
      if (step.key === undefined) continue;
      if (Object.hasOwn(matching, step.key) && !isSame(matching[step.key], value)) return undefined;
      matching[step.key] = value;
    }
    return matching as Matching<Path>;
  }

  build(matching: MatchingInit<Path>): Name {
    const values = new Map(Object.entries(matching as MatchingInit));
    try {
      return Name.from(
        this.steps.flatMap((step) =>
          step instanceof Component ? step : componentsOf(step, values.get(step.key ?? '')),
        ),
      );
    } catch (error) {
      throw placed(`pattern ${JSON.stringify(this.path)}`, error);
    }
  }

  toString(): string {
    return this.path;
  }
}

function isSame(a: Matching[string], b: Matching[string]): boolean {
  if (typeof a === 'number' || typeof b === 'number') return a === b;
  const asName = (value: Name | Component): Name => (value instanceof Name ? value : Name.from([value]));
  return asName(a).equals(asName(b));
}
