import { invalid } from '../core/errors';
import { defineAction } from '../kinds';
import { Role } from '../packet/declared/declared-header';
import { compileField } from '../packet/field';
import { EtherType } from '../packet/headers/numbers';
import { GENEVE, VXLAN } from '../packet/headers/udp-tunnels';
import type { Packet } from '../packet/packet';
import { type TunnelHeader, unwrapPacket, wrapPacket } from '../packet/wrap';
import { type Compiler, type Step, Verdict } from '../pipeline/action';
import { HeaderObject } from '../pipeline/declared-headers';
import { headerSlot } from '../pipeline/field-scope';
import { type Form, ip, oneOf, optional, reference, required, text, uint32, whole } from '../syntax';
import { type DeclaredHeaders, parseField } from '../text/fields';
import { numberToBytes } from '../text/numbers';
import { INNER_UNPARSABLE } from './decap';

const BUILT_IN = {
  vxlan: { header: VXLAN, key: 'vxlan.vni' },
  geneve: { header: GENEVE, key: 'geneve.vni' },
  gre: { header: 'gre', key: 'gre.key' },
} as const;

const builtInOf = (word: string) =>
  Object.hasOwn(BUILT_IN, word) ? BUILT_IN[word as keyof typeof BUILT_IN] : undefined;

export type TunnelName = keyof typeof BUILT_IN | keyof DeclaredHeaders;

const tunnelHeader: Form<string, TunnelName> = {
  looks: '`vxlan`, `geneve`, `gre` or a declared header',
  read: (node, reader) => (builtInOf(text.read(node, reader)) ? text : reference).read(node, reader),
  write: (word) => word,
  schema: { anyOf: [{ enum: Object.keys(BUILT_IN) }, text.schema] },
};

/** The header as it is now, and a slot for what it will be. */
function findTunnel(word: string, compiler: Compiler): [TunnelHeader, { readonly header: TunnelHeader | undefined }] {
  const builtIn = builtInOf(word);
  if (builtIn !== undefined) return [builtIn.header, builtIn];
  const slot = headerSlot(word, compiler);
  const { header } = compiler.resolve(word, HeaderObject);
  if (header.role === Role.Tunnel && ['ip', 'udp'].includes(header.after.header)) return [header, slot];
  throw invalid(`${word} is no IP tunnel: it must be after \`udp\` or \`ip\`, and a frame or a type must be \`next\``);
}

function compileKey(word: string, key: number | undefined): (packet: Packet) => boolean {
  if (key === undefined) return () => true;
  const name = builtInOf(word)?.key;
  if (name === undefined) throw invalid(`${word} has no \`key\`: set its fields after the wrap`);
  const { write, keyWidth, definition } = compileField(parseField(name));
  if (key >= 2 ** (definition?.bits ?? 0)) throw invalid(`the key ${key} does not fit in ${name}`);
  const value = numberToBytes(BigInt(key), keyWidth);
  return (packet) => write(packet, value, keyWidth);
}

/** The identification of outer IPv4 headers. All tunnels of a context share it, since several may have the same ends. */
class OuterIds {
  private next = 0;

  /** A super-frame takes one for each of its segments. */
  take({ offload, length }: Packet, dry: boolean): number {
    const id = this.next;
    if (!dry) this.next = (id + (offload.segmentSize > 0 ? Math.ceil(length / offload.segmentSize) : 1)) & 0xffff;
    return id;
  }
}

export const wrap = defineAction({
  word: 'wrap',
  about: 'Puts the packet in [a tunnel](headers.md#tunnels), with its DSCP and ECN on the outside too.',
  settings: {
    in: required(tunnelHeader, 'the kind of tunnel'),
    src: required(ip, 'this end'),
    dst: required(ip, 'the other end'),
    key: optional(uint32, 'the VNI, or the GRE key'),
    carry: optional(oneOf('ethernet', 'ip'), 'whole frames, or what they carry; `ip` by default only in GRE'),
    ttl: optional(whole(1, 255), 'of the outer header', 64),
    dscp: optional(whole(0, 63), 'of the outer header; by default that of the inner'),
  },
  drops: { 'wrap-failed': 'the tunnel cannot carry such a packet, or it would be too long' },
  compile({ in: word, src: source, dst: destination, key, carry, ttl, dscp = -1 }, compiler): Step {
    if (source.length !== destination.length) throw invalid('`src` and `dst` must be of one family');
    const [first, slot] = findTunnel(word, compiler);
    const bridged = carry === undefined ? first !== 'gre' && first.canPrecede(EtherType.Bridged) : carry === 'ethernet';
    const types = bridged ? [EtherType.Bridged] : [EtherType.Ip4, EtherType.Ip6];
    if (first !== 'gre' && !types.some((type) => first.canPrecede(type)))
      throw invalid(`${word} cannot carry ${carry ?? 'ip'}`);
    const tunnel = { bridged, source, destination, ttl, dscp };
    const setKey = compileKey(word, key);
    const ids = compiler.context.services.get(OuterIds);
    return (packet, run): Verdict => {
      const { header } = slot;
      const done =
        header !== undefined && wrapPacket(packet, header, tunnel, ids.take(packet, run.dry)) && setKey(packet);
      return done ? Verdict.Continue : run.drop('wrap-failed');
    };
  },
});

export const unwrap = defineAction({
  word: 'unwrap',
  about: 'Takes the packet out of [a tunnel](headers.md#tunnels), and passes on a congestion mark.',
  settings: tunnelHeader,
  drops: {
    'not-tunnelled': 'the packet is not in such a tunnel, or is a fragment',
    'tunnel-checksum': 'the outer IPv4, UDP or GRE checksum is wrong',
    'tunnel-congestion': 'the outer header has a congestion mark, and the inner packet cannot take one (RFC 6040)',
    ...INNER_UNPARSABLE,
  },
  compile(word, compiler): Step {
    const [, slot] = findTunnel(word, compiler);
    return (packet, run): Verdict => {
      const failure = slot.header === undefined ? 'not-tunnelled' : unwrapPacket(packet, slot.header);
      return failure === undefined ? Verdict.Continue : run.drop(failure);
    };
  },
});
