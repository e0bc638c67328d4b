// How the bytes of each sort of field are written.
import { invalid, messageOf, quote } from '../core/errors';
import { NAMED_WIDTH } from '../packet/field-definition';
import { toHex } from '../tlv/bytes';
import { Name } from '../tlv/name';
import { formatIp, formatMac, HEX_MARK, parseIp, parseMac } from './addresses';
import { bytesToNumber, exactly, numberToBytes, parseNumber } from './numbers';
import { unknownWord } from './suggest';

export interface ValueType {
  /** `address` allows a prefix length as the mask. In a `name` or a `port`, a slash starts no mask. */
  readonly sort: 'number' | 'address' | 'name' | 'port';
  /** As a key, which is what the members of a set must be; 0 if it varies. */
  readonly width: number;
  parse(text: string): Uint8Array;
  /** If `text` lists flags by name: the mask of those that it names. */
  maskOfFlags?(text: string): Uint8Array | undefined;
  /** Undefined for bytes that `parse` would not give. */
  format(bytes: Uint8Array): string | number | undefined;
}

interface NumberOptions {
  /** All of the width by default. */
  readonly bits?: number;
  readonly names?: Readonly<Record<string, number>>;
  readonly flags?: Readonly<Record<string, number>>;
  readonly hex?: boolean;
}

/** `syn,!ack`: the bits that are set, and those that are named. Undefined for a number. */
function parseFlags(text: string, flags: NumberOptions['flags']): { set: bigint; named: bigint } | undefined {
  if (flags === undefined || !/^[!a-z]/i.test(text) || text.startsWith(HEX_MARK)) return undefined;
  let [set, named] = [0, 0];
  for (const word of text.toLowerCase().split(/\s*[,+|]\s*|\s+/)) {
    const name = word.replace(/^!/, '');
    if (!Object.hasOwn(flags, name)) throw unknownWord('flag', name, Object.keys(flags));
    if (named & flags[name]) throw invalid(`${quote(text)} names ${name} twice`);
    named |= flags[name];
    if (name === word) set |= flags[name];
  }
  return { set: BigInt(set), named: BigInt(named) };
}

export function numberType(width: number, { bits = width * 8, names = {}, flags, hex }: NumberOptions = {}): ValueType {
  const byName = new Map(Object.entries(names).map(([name, value]) => [name, BigInt(value)]));
  const byValue = new Map([...byName].map(([name, value]) => [value, name]));
  return {
    sort: 'number',
    width,
    parse(text) {
      const named = parseFlags(text, flags)?.set ?? byName.get(text.toLowerCase().replace(/v(?=[46]$)/, ''));
      if (named === undefined && byName.size > 0 && /^[a-z]/i.test(text))
        throw unknownWord('value', text, byName.keys());
      return numberToBytes(named ?? parseNumber(text, bits), width);
    },
    maskOfFlags(text) {
      const named = parseFlags(text, flags)?.named;
      return named === undefined ? undefined : numberToBytes(named, width);
    },
    format(bytes) {
      if (bytes.length !== width) return undefined;
      const value = bytesToNumber(bytes);
      if (value >> BigInt(bits) !== 0n) return undefined;
      return byValue.get(value) ?? (hex ? `0x${toHex(bytes)}` : exactly(value));
    },
  };
}

export const MAC: ValueType = {
  sort: 'address',
  width: 6,
  parse: parseMac,
  format: (bytes) => (bytes.length === 6 ? formatMac(bytes) : undefined),
};

export const IP: ValueType = {
  sort: 'address',
  width: 16,
  parse: parseIp,
  format: (bytes) => (bytes.length === 4 || bytes.length === 16 ? formatIp(bytes) : undefined),
};

/** The value of a field whose definition is not at hand. A MAC or IP address stands for its number. */
export const WIDE_NUMBER: ValueType = {
  sort: 'number',
  width: NAMED_WIDTH,
  parse(text) {
    const isAddress = /:|^(\d+\.){3}\d+$/.test(text);
    const address = isAddress && (/^([\da-f]{1,2}:){5}[\da-f]{1,2}$/i.test(text) ? parseMac(text) : parseIp(text));
    return numberToBytes(address ? bytesToNumber(address) : parseNumber(text, NAMED_WIDTH * 8), NAMED_WIDTH);
  },
  format: (bytes) => (bytes.length === NAMED_WIDTH ? exactly(bytesToNumber(bytes)) : undefined),
};

export const NAME: ValueType = {
  sort: 'name',
  width: 0,
  parse(text) {
    if (!/^(ndn:)?\//.test(text)) throw invalid(`${quote(text)} is not an NDN name: it must begin with a slash`);
    try {
      return Name.from(text).value;
    } catch (error) {
      throw invalid(`${quote(text)} is not an NDN name: ${messageOf(error)}`);
    }
  },
  format(bytes) {
    try {
      const name = Name.fromValue(bytes);
      const uri = name.toString();
      // `seg=1` also stands for a 1 that is padded with zeros, which is another name.
      return name.equals(uri) ? uri : name.toCanonicalString();
    } catch {
      return undefined;
    }
  },
};

/** For bytes that only `hex:` or `id:` can give. */
export const UNTYPED: ValueType = {
  sort: 'number',
  width: 0,
  parse(text) {
    throw invalid(`${quote(text)} has no known type: name its field, or write it as hex:BYTES or id:PORT`);
  },
  format: () => undefined,
};

/** Its text is an ID, which the server turns into a NID. */
export const PORT: ValueType = { ...UNTYPED, sort: 'port', width: 8 };
