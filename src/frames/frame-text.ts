// `vlan.id=10 ip.dst=10.0.0.1 udp dst=53`: a field without a dot belongs to the header named last.
import { invalid, quote, within } from '../core/errors';
import { FIELD_NAMES, parseField } from '../text/fields';
import { unknownWord } from '../text/suggest';
import { parseValue } from '../text/values';
import type { FrameSpec } from './spec';
import { numberOf, textOf, type Word } from './words';

type Header = Record<string, string | number>;

const ADDRESSES = ['eth.src', 'eth.dst', 'ip.src', 'ip.dst', 'arp.smac', 'arp.spa', 'arp.tmac', 'arp.tpa'];
const NUMBERS = Object.entries({
  eth: 'type',
  vlan: 'id priority',
  arp: 'op',
  ip: 'version ttl proto qos id flow',
  l4: 'src dst',
  udp: 'src dst',
  tcp: 'src dst seq ack flags window',
  icmp: 'type code id seq',
}).flatMap(([header, keys]) => keys.split(' ').map((key) => `${header}.${key}`));
const HEADERS = ['eth', 'vlan', 'arp', 'ip', 'ip4', 'ip6', 'udp', 'tcp', 'icmp', 'icmp6'];
const KNOWN = [...HEADERS, ...ADDRESSES, ...NUMBERS, 'payload'];

/** The header that a number stands for, so that `ip.proto=tcp` alone makes a whole TCP packet. */
const IMPLIED: Readonly<Record<string, string>> = {
  'eth.type=2048': 'ip4',
  'eth.type=2054': 'arp',
  'eth.type=34525': 'ip6',
  'ip.proto=1': 'icmp',
  'ip.proto=6': 'tcp',
  'ip.proto=17': 'udp',
  'ip.proto=58': 'icmp6',
};

/** The fields of graph files take their words too, such as `tcp`. */
function numberIn(word: Word): number {
  if (!FIELD_NAMES.includes(word.name)) return numberOf(word);
  const text = textOf(word);
  const { bytes, masks } = within(word.name, () => parseValue(parseField(word.name), text));
  if (masks.length > 0) throw invalid(`${word.name}: ${quote(text)} has a mask, and a packet has one value`);
  return bytes.reduce((sum, byte) => sum * 256 + byte, 0);
}

class Draft {
  private readonly headers: Record<string, Header> = {};
  private readonly vlans: Header[] = [];
  private current = 'ip';
  private payload: string | undefined = undefined;

  add({ name, value }: Word): void {
    if (name === 'payload') this.payload = textOf({ name, value });
    else if (value !== undefined) this.set(name.includes('.') ? name : `${this.current}.${name}`, value);
    else if (!HEADERS.includes(name)) throw unknownWord('header', name, HEADERS);
    else this.open(name, true);
  }

  finish(): FrameSpec {
    const { l4, ...headers } = this.headers;
    const transport = 'tcp' in headers ? 'tcp' : 'udp';
    if (l4 !== undefined) headers[transport] = { ...l4, ...headers[transport] };
    return { ...headers, vlans: this.vlans, payload: this.payload };
  }

  private set(path: string, value: string): void {
    const name = path.replace(/^(ip|icmp)[46]\./, '$1.');
    const isAddress = ADDRESSES.includes(name);
    if (!isAddress && !NUMBERS.includes(name)) throw unknownWord('field', path, KNOWN);
    const [header, key] = path.split('.');
    const parsed = isAddress ? textOf({ name, value }) : numberIn({ name, value });
    this.open(header, header === 'vlan' && key in (this.vlans.at(-1) ?? {}))[key] = parsed;
    if (`${name}=${parsed}` in IMPLIED) this.open(IMPLIED[`${name}=${parsed}`]);
  }

  private open(word: string, anotherTag = false): Header {
    const [, name = word, version] = /^(ip|icmp)([46])$/.exec(word) ?? [];
    if (version !== undefined) this.open('ip').version = Number(version);
    this.current = name;
    if (name !== 'vlan') this.headers[name] ??= {};
    else if (anotherTag || this.vlans.length === 0) this.vlans.push({});
    return name === 'vlan' ? this.vlans[this.vlans.length - 1] : this.headers[name];
  }
}

export function frameSpecFromWords(words: readonly Word[]): FrameSpec {
  const draft = new Draft();
  for (const word of words) draft.add(word);
  return draft.finish();
}
