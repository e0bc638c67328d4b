// What the counters, gauges and drop reasons of a server mean, and which of them an object has: all from the definitions.
import type { Kind } from '../core/catalog';
import { anyStage } from '../forwarder/actions/stage-reference';
import { anyFace } from '../forwarder/faces/face-reference';
import { DataplaneService } from '../gen/fwdplane/v1/service_pb';
import type { PortKind } from '../kinds/port';
import { anyPort } from '../pipeline/port-reference';
import { anyWire } from '../ports/wire-reference';
import { BUILT_IN } from '../provision/kinds';
import type { Backend } from '../provision/wire/backend';
import type { ObjectView } from './snapshot';

type Sort = 'counters' | 'gauges' | 'drops';
/** For each name, its texts, and for each text the kinds that give it. */
type Meanings = Map<string, Map<string, string[]>>;

const OBJECT_CATEGORIES = ['port', 'table', 'object'];

function meaningsIn(kinds: readonly Kind[], sort: Sort): Meanings {
  const meanings: Meanings = new Map();
  for (const kind of kinds) {
    for (const [name, text] of Object.entries(kind[sort] ?? {})) {
      const texts = meanings.get(name) ?? new Map<string, string[]>();
      meanings.set(name, texts.set(text, [...(texts.get(text) ?? []), kind.word]));
    }
  }
  return meanings;
}

function sharedBy(word: string): Kind[] {
  const { speaksNdn, wire } = BUILT_IN.find<PortKind>('port', word) ?? {};
  return [anyPort, ...(speaksNdn ? [anyFace, anyStage] : []), ...(wire === 'none' ? [] : [anyWire])];
}

export class Glossary {
  private readonly bySort: Record<Sort, Meanings>;

  static async of(backend: Backend): Promise<Glossary> {
    return new Glossary((await backend.call(DataplaneService.method.listKinds, {})).kinds);
  }

  private constructor(private readonly kinds: readonly Kind[]) {
    this.bySort = {
      counters: meaningsIn(kinds, 'counters'),
      gauges: meaningsIn(kinds, 'gauges'),
      drops: meaningsIn(kinds, 'drops'),
    };
  }

  /** One text for a name. If it means something else from kind to kind, the text tells of each. */
  helpFor(sort: Sort, name: string): string {
    const texts = [...(this.bySort[sort].get(name) ?? [])];
    if (texts.length === 0) return `Its kind does not say what ${name} means.`;
    return texts.map(([text, words]) => `${texts.length > 1 ? `${words.join(', ')}: ` : ''}${text}.`).join(' ');
  }

  /** For each name, `[text, kinds]` pairs. */
  meanings(): Record<string, Record<string, [string, string[]][]>> {
    const plain = (meanings: Meanings): Record<string, [string, string[]][]> =>
      Object.fromEntries([...meanings].map(([name, texts]) => [name, [...texts]]));
    return Object.fromEntries(Object.entries(this.bySort).map(([sort, meanings]) => [sort, plain(meanings)]));
  }

  /** All that an object may count. A port also counts for the actions that run on it. */
  expectedOf({ kind, up }: ObjectView, actionWords: readonly string[]): { counters: string[]; drops: string[] } {
    const isPort = up !== undefined;
    const own = this.kinds.filter(({ category, word }) =>
      category === 'action'
        ? isPort && actionWords.includes(word)
        : word === kind && OBJECT_CATEGORIES.includes(category),
    );
    const sources = isPort ? [...own, ...sharedBy(kind)] : own;
    const namesOf = (sort: Sort): string[] => sources.flatMap((source) => Object.keys(source[sort] ?? {}));
    return { counters: namesOf('counters'), drops: namesOf('drops') };
  }
}
