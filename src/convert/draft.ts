// The graph that a configuration becomes, with a comment above each group of objects.
import { YAML_FILE } from '../graph/file/emit';
import type { Data } from '../syntax/form';
import { printable } from '../text/printable';

/** A member that is undefined is left out. */
export type Plain = string | number | boolean | undefined | readonly Plain[] | { readonly [key: string]: Plain };
export type Settings = Readonly<Record<string, Plain>>;

/** What a configuration says of the process, which no graph can. */
export interface ProcessSettings {
  /** `USER` or `USER:GROUP`. */
  readonly user?: string | undefined;
  readonly logLevel?: string | undefined;
}

export interface Tables {
  readonly cs: Settings;
  readonly fib: Settings;
  /** By prefix. */
  readonly strategies: Readonly<Record<string, string>>;
  readonly regions: readonly string[];
  readonly deadNonces: Settings;
  readonly rib: Settings;
  readonly management: Settings;
}

const INPUT = [{ lookup: 'ndn' }];

function dataOf(plain: Plain): Data {
  if (Array.isArray(plain)) return plain.filter((item) => item !== undefined).map(dataOf);
  if (typeof plain !== 'object') return plain ?? null;
  const given = Object.entries(plain).filter(([, value]) => value !== undefined);
  return new Map(given.map(([key, value]) => [key, dataOf(value)]));
}

const comment = (text: string): string => `# ${printable(text)}`;

export class Draft {
  private readonly groups: string[] = [];

  /** The stages and tables of the stock graph, with these settings. */
  constructor({ cs, fib, strategies, regions, deadNonces, rib, management }: Tables) {
    const interest = [
      'ndn-admit',
      { lookup: 'acl' },
      { 'pit-insert': 'pit' },
      { 'cs-lookup': 'cs' },
      { 'fib-forward': 'fib' },
    ];
    const data = ['ndn-admit', { 'pit-match': 'pit' }, { 'cs-insert': 'cs' }, { 'pit-satisfy': 'pit' }];
    this.add('Every NDN packet starts here. Any action can go between two stages.', {
      ndn: { exact: ['ndn.type'], entries: { interest, data, nack: [{ 'pit-nack': 'pit' }] } },
    });
    this.add('Empty at first. The entry `/private: [drop]` would block the Interests under that prefix.', {
      acl: { prefix: ['ndn.name'] },
    });
    const choices = Object.entries(strategies).map(([prefix, strategy]) => [prefix, { strategy }]);
    this.add('The tables, and the strategy of each prefix.', {
      pit: { pit: { deadNonces: 'dnl' } },
      dnl: { deadNonces },
      cs: { cs },
      fib: { fib: { region: 'region', ...fib }, entries: choices.length > 0 ? Object.fromEntries(choices) : undefined },
      region: { region: {}, entries: regions.length > 0 ? regions : undefined },
    });
    this.add('Routes, and whom they are passed on to.', { rib: { rib: { fib: 'fib', ...rib } } });
    this.addPorts('Answers nfdc and applications, and says whose commands count.', 'management', {
      management: { pit: 'pit', cs: 'cs', fib: 'fib', rib: 'rib', ...management },
    });
  }

  /** Ports of one kind, by ID, whose packets go to the NDN stages. Those without settings are left out. */
  addPorts(about: string, kind: string, ports: Settings): void {
    const wanted = Object.entries(ports).filter(([, settings]) => settings !== undefined);
    if (wanted.length === 0) return;
    this.add(about, Object.fromEntries(wanted.map(([id, settings]) => [id, { [kind]: settings, input: INPUT }])));
  }

  toText(notes: readonly string[]): string {
    return `${notes.map(comment).join('\n')}\nversion: 1\nobjects:\n${this.groups.join('\n')}`;
  }

  private add(about: string, objects: Settings): void {
    const yaml = YAML_FILE.text(new Map([['objects', dataOf(objects)]]));
    this.groups.push(`  ${comment(about)}${yaml.slice('objects:'.length)}`);
  }
}
