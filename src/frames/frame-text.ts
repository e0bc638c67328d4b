// `vlan.id=10 ip.dst=10.0.0.1 udp dst=53`: a field without a dot belongs to the header named last, and what is named
// after a tunnel lies inside it. The line that a trace prints for a packet is such text.
import { invalid, quote, within } from '../core/errors';
import { type DeclaredHeader, Role } from '../packet/declared/declared-header';
import { unknownField } from '../text/field-hints';
import { FIELD_NAMES, parseField } from '../text/fields';
import { unknownWord } from '../text/suggest';
import { parseValue } from '../text/values';
import type { FrameSpec } from './spec';
import { numberOf, textOf, type Word } from './words';

type Header = Record<string, string | number>;

const wordsIn = (keys: Record<string, string>): string[] =>
  Object.entries(keys).flatMap(([header, names]) => names.split(' ').map((name) => `${header}.${name}`));

/** These are keys of FrameSpec. Any other field of a graph is written into the finished frame. */
const ADDRESSES = wordsIn({ eth: 'src dst', ip: 'src dst', arp: 'smac spa tmac tpa', nd: 'target sll tll' });
const NUMBERS = wordsIn({
  eth: 'type',
  vlan: 'id priority pcp dei',
  mpls: 'label tc ttl',
  arp: 'op',
  ip: 'version ttl proto qos id flow fragment fragment-offset next-header',
  gre: 'key sequence',
  l4: 'src dst',
  udp: 'src dst',
  tcp: 'src dst seq ack flags window',
  icmp: 'type code id seq',
  vxlan: 'vni',
  geneve: 'vni',
});
const TUNNELS = ['gre', 'vxlan', 'geneve'];
const HEADERS = ['eth', 'vlan', 'mpls', 'arp', 'ip', 'ip4', 'ip6', 'udp', 'tcp', 'icmp', 'icmp6', 'nd', ...TUNNELS];
const KNOWN = [...HEADERS, ...ADDRESSES, ...NUMBERS, ...FIELD_NAMES, 'payload'];
const UPPER = ['l4', 'udp', 'tcp', 'icmp', 'nd'];
const FRAGMENTS = ['none', 'first', 'later', 'later'];

/** The header that a number stands for, so that `ip.proto=tcp` alone makes a whole TCP packet. */
const IMPLIED: ReadonlyMap<string, string> = new Map(
  Object.entries({
    'eth.type=2048': 'ip4',
    'eth.type=2054': 'arp',
    'eth.type=34525': 'ip6',
    'eth.type=34887': 'mpls',
    'ip.proto=1': 'icmp',
    'ip.proto=6': 'tcp',
    'ip.proto=17': 'udp',
    'ip.proto=47': 'gre',
    'ip.proto=58': 'icmp6',
  }),
);

/** The fields of graph files take their words too, such as `tcp`. */
function numberIn(word: Word): number {
  if (!FIELD_NAMES.includes(word.name)) return numberOf(word);
  const text = textOf(word);
  const { bytes, masks } = within(word.name, () => parseValue(parseField(word.name), text));
  if (masks.length > 0) throw invalid(`${word.name}: ${quote(text)} has a mask, and a packet has one value`);
  return bytes.reduce((sum, byte) => sum * 256 + byte, 0);
}

/** One frame, or one packet inside a tunnel. */
class Level {
  readonly headers: Record<string, Header> = {};
  readonly stacks: Record<string, Header[]> = { vlan: [], mpls: [] };
  readonly declared: Record<string, Header> = {};
  readonly fields: Header = {};

  /** `another` asks for a new tag or label. */
  open(word: string, another = false): Header {
    const [, name = word, version] = /^(ip|icmp)([46])$/.exec(word) ?? [];
    if (version !== undefined) this.open('ip').version = Number(version);
    const stack = this.stacks[name];
    if (stack === undefined) {
      this.headers[name] ??= {};
      return this.headers[name];
    }
    if (another || stack.length === 0) stack.push({});
    return stack[stack.length - 1];
  }

  /** A trace names the ports of a tunnelled packet as it does any others. */
  handUpperTo(inner: Level): void {
    for (const name of UPPER.filter((each) => each in this.headers)) {
      inner.headers[name] = { ...this.headers[name], ...inner.headers[name] };
      delete this.headers[name];
    }
  }

  toSpec(): FrameSpec {
    const { l4, ...headers } = this.headers;
    const transport = 'tcp' in headers ? 'tcp' : 'udp';
    if (l4 !== undefined) headers[transport] = { ...l4, ...headers[transport] };
    const { vlan: vlans, mpls } = this.stacks;
    return { ...headers, vlans, mpls: mpls.length > 0 ? mpls : undefined, headers: this.declared, fields: this.fields };
  }
}

class Draft {
  private readonly levels = [new Level()];
  /** The level that words go to. */
  private depth = 0;
  /** The tunnel that was named last, whose own fields still go to the level around it. */
  private tunnel: string | undefined = undefined;
  private current = 'ip';
  private readonly whole: FrameSpec = {};

  constructor(private readonly declared: readonly DeclaredHeader[]) {}

  add({ name, value }: Word): void {
    if (name === 'payload') this.whole.payload = textOf({ name, value });
    else if (name === 'length') this.whole.length = numberOf({ name, value });
    else if (value !== undefined) this.set(/[.+]/.test(name) ? name : `${this.current}.${name}`, value);
    else if (HEADERS.includes(name)) this.levelFor(name).open(name, true);
    else if (this.find(name) !== undefined) this.openDeclared(name);
    else throw unknownWord('header', name, [...HEADERS, ...this.declared.map(({ word }) => word)]);
  }

  finish(): FrameSpec {
    const { levels } = this;
    const [outer] = levels;
    const proto = outer.headers.ip?.proto;
    const isIpTunnel = 'gre' in outer.headers || proto === 4 || proto === 41;
    if (isIpTunnel || (levels.length > 1 && this.depth === 0)) outer.handUpperTo(this.level(1));
    if (proto === 41) this.level(1).open('ip6');
    const { payload, length } = this.whole;
    const specs = levels.map((level) => level.toSpec());
    const innermost: FrameSpec = { ...specs.pop(), payload };
    return { ...specs.reduceRight((inner, spec) => ({ ...spec, inner }), innermost), length };
  }

  private find(word: string): DeclaredHeader | undefined {
    return this.declared.find((header) => header.word === word);
  }

  private level(depth: number): Level {
    while (this.levels.length <= depth) this.levels.push(new Level());
    return this.levels[depth];
  }

  /** The level at which a header, or a field of it, that is named now belongs. */
  private levelFor(header: string): Level {
    if (this.tunnel !== undefined && this.tunnel !== header) this.depth++;
    this.tunnel = TUNNELS.includes(header) || this.find(header)?.role === Role.Tunnel ? header : undefined;
    this.current = header;
    return this.level(this.depth);
  }

  private openDeclared(word: string): Header {
    const { declared } = this.levelFor(word);
    declared[word] ??= {};
    return declared[word];
  }

  private set(written: string, value: string): void {
    const [path, suffix] = written.split('@');
    const [header, key] = path.split('.');
    const name = path.replace(/^(ip|icmp)[46]\./, '$1.');
    if (this.find(header) !== undefined) this.openDeclared(header)[key] = textOf({ name, value });
    else if (ADDRESSES.includes(name)) this.place(name, header, key, suffix, textOf({ name, value }));
    else if (NUMBERS.includes(name)) this.place(name, header, key, suffix, numberIn({ name, value }));
    else if (path.includes('+') || FIELD_NAMES.includes(path) || FIELD_NAMES.includes(name)) {
      const level = header.startsWith('ip') ? this.ipLevel(header, suffix) : this.level(this.depth);
      if (header.startsWith('ip')) level.open(header);
      level.fields[path.includes('+') ? written : name] = textOf({ name, value });
    } else throw unknownField(path, KNOWN);
  }

  /** `ip.dst@1` is that of the packet in the outermost tunnel. */
  private ipLevel(header: string, suffix: string | undefined): Level {
    if (suffix === undefined) return this.levelFor(header);
    return this.level(suffix === 'inner' ? Math.max(this.levels.length - 1, 1) : instanceIn(suffix));
  }

  private place(name: string, header: string, key: string, suffix: string | undefined, value: string | number): void {
    const level = header.startsWith('ip') ? this.ipLevel(header, suffix) : this.levelFor(header);
    const stack = level.stacks[header];
    let target = level.open(header, stack !== undefined && suffix === undefined && key in (stack.at(-1) ?? {}));
    if (stack !== undefined && suffix !== undefined && suffix !== 'inner') {
      while (stack.length <= instanceIn(suffix)) stack.push({});
      target = stack[instanceIn(suffix)];
    }
    const camelKey = key.replace(/-(.)/, (_, letter: string) => letter.toUpperCase());
    target[camelKey] = key === 'fragment' ? FRAGMENTS[Number(value)] : value;
    const implied = IMPLIED.get(`${name}=${value}`);
    if (implied === undefined) return;
    level.open(implied);
    if (suffix === undefined) this.current = implied;
  }
}

const DEEPEST = 16;

function instanceIn(suffix: string): number {
  if (/^\d+$/.test(suffix) && Number(suffix) < DEEPEST) return Number(suffix);
  throw invalid(`${quote(`@${suffix}`)} must be @inner, or a number below ${DEEPEST}`);
}

export function frameSpecFromWords(words: readonly Word[], declared: readonly DeclaredHeader[]): FrameSpec {
  const draft = new Draft(declared);
  for (const word of words) draft.add(word);
  return draft.finish();
}
