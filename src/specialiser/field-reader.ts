// Code that reads fields from `packet` as the words of a key: big-endian, with any slack in front, and 0 if absent.
import { type Code, joined, js, type Names } from '../core/code';
import { PacketFieldNum } from '../gen/forwarding/common_pb';
import type { Field } from '../packet/field';
import type { BuiltInField } from '../packet/field-definition';
import { Header } from '../packet/frame';
import { findHeader } from '../packet/headers/chain';
import { Metadata } from '../packet/metadata';
import type { Place } from '../packet/place';
import { wordReaderOf, wordsFor } from '../packet/words';

/** Whether the packet has a header, and if so where in `bytes`. */
interface Location {
  readonly present: Code;
  readonly at: Code;
}

const LINKED = js`packet.linkLength !== 0`;
const NETWORK_AT = js`packet.start + packet.linkLength + packet.labelsLength`;
const TRANSPORT_AT = js`${NETWORK_AT} + packet.networkLength`;

/** What it gives is good after its `statements`, for as long as nothing changes the packet. */
export class FieldReader {
  readonly statements: Code[] = [js`const bytes = packet.bytes;`];
  private readonly declared = new Map<string, Code>();

  constructor(private readonly names: Names) {}

  /** A name for each word of a field of fixed width. */
  words(field: Field): Code[] {
    return (this.fromMetadata(field) ?? this.fromHeaders(field) ?? this.byCall(field)).map((word) => this.name(word));
  }

  /** The name of the IP header that `instance` stands for, which is undefined if there is none. */
  ipHeader(instance: number): Code {
    const find = (): Code => js`${this.names.operand(findHeader)}(packet, ${instance}, false)`;
    const isOnly = js`packet.depth === 1 && packet.chain[0].id !== ${Header.Gre}`;
    return this.once(`ip ${instance}`, () => js`${isOnly} ? packet.chain[0] : ${find()}`);
  }

  ipAt(header: Code): Code {
    return this.name(js`${header} === undefined ? 0 : ${NETWORK_AT} + ${header}.offset`);
  }

  private name(value: Code): Code {
    return this.once(value.text, () => value);
  }

  private once(key: string, value: () => Code): Code {
    let name = this.declared.get(key);
    if (name === undefined) {
      name = this.names.local();
      this.statements.push(js`const ${name} = ${value()};`);
      this.declared.set(key, name);
    }
    return name;
  }

  private fromMetadata(field: Field): Code[] | undefined {
    const slot = field.definition?.slot?.(field.instance);
    if (slot === undefined) return undefined;
    this.statements.push(Metadata.codeToReach(slot));
    const stored = Array.from({ length: wordsFor(field) }, (_, index) => Metadata.codeToRead(slot, index));
    const nid = nidIn(field);
    return nid === undefined ? stored : [js`${nid} < 0 ? ${stored[0]} : 0`, js`${nid} < 0 ? ${stored[1]} : ${nid}`];
  }

  private fromHeaders(field: Field): Code[] | undefined {
    const places = field.named ? [] : (field.definition?.places ?? []);
    const locations = places.flatMap((place) => this.locate(place, field.instance) ?? []);
    if (places.length === 0 || locations.length < places.length) return undefined;
    const count = wordsFor(field);
    return Array.from({ length: count }, (_, index) =>
      locations.reduceRight(
        (otherwise, { present, at }, i) => js`${present} ? ${wordAt(places[i], at, count - 1 - index)} : ${otherwise}`,
        js`0`,
      ),
    );
  }

  private byCall(field: Field): Code[] {
    const count = wordsFor(field);
    const words = this.names.operand(new Int32Array(count));
    this.statements.push(js`${this.names.operand(wordReaderOf(field))}(packet, ${words}, 0);`);
    return Array.from({ length: count }, (_, index) => js`${words}[${index}]`);
  }

  /** Undefined for the headers that few keys are made of. */
  private locate({ site }: Place, instance: number): Location | undefined {
    switch (site.word) {
      case 'ethernet':
        return { present: LINKED, at: js`packet.start` };
      case 'ethernet type':
        return { present: LINKED, at: js`packet.start + packet.linkLength - packet.typeFromEnd` };
      case 'vlan':
        if (instance !== 0) return undefined;
        return { present: js`packet.linkLength - packet.shimLength >= 18`, at: js`packet.start + 12` };
      case 'l4':
        return { present: js`packet.transportLength !== 0`, at: this.name(TRANSPORT_AT) };
      case 'tcp':
        return { present: js`packet.transportId === ${Header.Tcp}`, at: this.name(TRANSPORT_AT) };
      case 'ip':
      case 'ip4':
      case 'ip6':
      case 'ip protocol':
        return this.locateInIp(site.word, this.ipHeader(instance));
      default:
        return undefined;
    }
  }

  private locateInIp(site: 'ip' | 'ip4' | 'ip6' | 'ip protocol', header: Code): Location {
    const at = this.ipAt(header);
    const present = js`${header} !== undefined`;
    if (site === 'ip') return { present, at };
    if (site === 'ip protocol') return { present, at: js`${at} + ${header}.protocolAt` };
    return { present: this.name(js`${present} && ${header}.id === ${site === 'ip4' ? Header.Ip4 : Header.Ip6}`), at };
  }
}

/** Where the packet keeps a port field, unless that is negative. */
export function nidIn({ definition }: Field): Code | undefined {
  const num = (definition as BuiltInField | undefined)?.num;
  if (num === PacketFieldNum.PACKET_PORT_INPUT) return js`packet.inputPort`;
  return num === PacketFieldNum.PACKET_PORT_OUTPUT ? js`packet.outputPort` : undefined;
}

/** One word of a field's value, counted from its last. A field that is not whole bytes lies within four. */
function wordAt({ firstBit, bits }: Place, at: Code, fromEnd: number): Code {
  const size = Math.min(32, bits - 32 * fromEnd);
  if (size <= 0) return js`0`;
  const endBit = firstBit + bits - 32 * fromEnd;
  const [first, end] = [(endBit - size) >> 3, (endBit + 7) >> 3];
  const each = Array.from(
    { length: end - first },
    (_, i) => js`bytes[${at} + ${first + i}] << ${8 * (end - first - 1 - i)}`,
  );
  const whole = js`(${joined(each, js` | `)})`;
  return size === 8 * (end - first) ? whole : js`(${whole} >> ${8 * end - endBit} & ${2 ** size - 1})`;
}
