// Headers that begin a payload: GRE, VXLAN, Geneve, IP in IP, and those that a graph declares.
import { invalid } from '../core/errors';
import { read16 } from '../packet/big-endian';
import { type DeclaredHeader, Role } from '../packet/declared/declared-header';
import { GreFlag } from '../packet/headers/layouts';
import { EtherType, Protocol } from '../packet/headers/numbers';
import { GENEVE, VXLAN } from '../packet/headers/udp-tunnels';
import { unknownWord } from '../text/suggest';
import { type Bits, pack } from './bytes';
import type { Datagram } from './network';
import type { FrameSpec, GreSpec } from './spec';

const TYPE_AT = 12;

export function declaredNamed(word: string, declared: readonly DeclaredHeader[]): DeclaredHeader {
  const found = declared.find((header) => header.word === word);
  if (found !== undefined) return found;
  throw unknownWord(
    'header',
    word,
    declared.map((header) => header.word),
  );
}

function greHeader({ key, sequence }: GreSpec, type: number): Uint8Array {
  const flags = (key === undefined ? 0 : GreFlag.Key) | (sequence === undefined ? 0 : GreFlag.Sequence);
  const word = (value: number | undefined, name: string): Bits[] => (value === undefined ? [] : [[value, 32, name]]);
  return pack([flags, 8], [0, 8], [type, 16], ...word(key, 'gre.key'), ...word(sequence, 'gre.sequence'));
}

/** `spec` with what announces `header`, unless it says otherwise. */
function announcing(spec: FrameSpec, { after: { header, number } }: DeclaredHeader): FrameSpec {
  if (header === 'eth') return { ...spec, eth: { type: number, ...spec.eth } };
  if (header === 'ip') return { ...spec, ip: { proto: number, ...spec.ip } };
  return { ...spec, [header]: { dst: number, ...spec[header] } };
}

/** The same frame, said with plain headers and a payload. Undefined if it has no such header. */
export function withTunnelAsPayload(
  spec: FrameSpec,
  declared: readonly DeclaredHeader[],
  build: (inner: FrameSpec) => Uint8Array,
): FrameSpec | undefined {
  const { gre, vxlan, geneve, inner, payload } = spec;
  const own = Object.keys(spec.headers ?? {}).map((word) => declaredNamed(word, declared));
  const headers = [vxlan && VXLAN, geneve && GENEVE, ...own.filter(({ role }) => role !== Role.Shim)];
  const [header, second] = headers.filter((each) => each !== undefined);
  if (second !== undefined || (header && gre)) throw invalid('a frame has one tunnel header; put the next in `inner`');
  if ((header ?? gre ?? inner) === undefined) return undefined;

  const carried = (bridged: boolean): Datagram => {
    const isBare = !bridged && header?.role !== Role.Message && (inner?.arp ?? inner?.mpls) === undefined;
    const frame = build({ payload, ...(isBare && { ip: {} }), ...inner });
    if (bridged) return { etherType: EtherType.Bridged, bytes: frame };
    return { etherType: read16(frame, TYPE_AT), bytes: frame.subarray(TYPE_AT + 2) };
  };

  if (header !== undefined) {
    const { etherType, bytes } = carried(header.canPrecede(EtherType.Bridged));
    const first = new Uint8Array(header.blank.length);
    header.writeNew(first, 0, etherType);
    const vni = (vxlan ?? geneve)?.vni;
    const fields = { ...(vni !== undefined && { [`${header.word}.vni`]: vni }), ...spec.fields };
    return { ...announcing(spec, header), fields, payload: Buffer.concat([first, bytes]) };
  }
  if ((spec.udp ?? spec.tcp ?? spec.icmp) !== undefined) throw invalid('what a tunnel carries belongs in `inner`');
  const { etherType, bytes } = carried(gre !== undefined && (inner?.eth ?? inner?.vlans?.[0]) !== undefined);
  const proto = gre ? Protocol.Gre : etherType === EtherType.Ip6 ? Protocol.Ip6 : Protocol.Ip4;
  return {
    ...spec,
    ip: { proto, ...spec.ip },
    payload: gre ? Buffer.concat([greHeader(gre, etherType), bytes]) : bytes,
  };
}
