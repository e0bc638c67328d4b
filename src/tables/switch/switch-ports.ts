import { FwdError, invalid, quote } from '../../core/errors';
import type { References } from '../../core/references';
import { TokenBucket } from '../../core/token-bucket';
import { Port } from '../../pipeline/port';
import { list, map, mapped, mapping, optional, reference, text, type ValueOf, whole } from '../../syntax';
import type { Form } from '../../syntax/form';
import { Destination, Vlan } from './ethernet-rules';

const MOST_PORTS = 4096;

type VlanRange = readonly [first: number, last: number];

function parseRange(written: string): VlanRange {
  const [, first, last = first] = (/^(\d+)(?:-(\d+))?$/.exec(written.trim()) ?? []).map((word) => word && Number(word));
  if (typeof first === 'number' && typeof last === 'number' && first >= 1 && first <= last && last <= Vlan.Last) {
    return [first, last];
  }
  throw invalid(`${quote(written)} is not a VLAN from 1 to ${Vlan.Last}, or a range such as 10-19`);
}

const vlanRange: Form<VlanRange, number | string> = {
  ...mapped(text, parseRange, String),
  looks: 'a VLAN, or a range such as 10-19',
  write: ([first, last]) => (first === last ? first : `${first}-${last}`),
};

const membership = mapping(
  {
    untagged: optional(whole(1, Vlan.Last), 'the VLAN of frames with no tag, or only a priority; it leaves untagged'),
    tagged: optional(list(vlanRange), 'the VLANs that it takes and sends with a tag', []),
  },
  { short: 'untagged' },
);

export const portVlans = map(reference, membership);

/** A port, as a part of a switch. */
export class SwitchPort {
  /** As Linux does, a port that names no VLAN is in VLAN 1. */
  readonly untagged: number;
  private readonly tagged = new Uint8Array(Vlan.Count);
  /** By `Destination`, so that a stream of multicast does not use up the share of ARP. */
  private readonly floods: readonly TokenBucket[];

  constructor(
    readonly port: Port,
    { untagged, tagged }: ValueOf<typeof membership>,
    floodsPerSecond: number,
  ) {
    this.untagged = untagged ?? (tagged.length === 0 ? 1 : Vlan.None);
    for (const [first, last] of tagged) this.tagged.fill(1, first, last + 1);
    const bucket = (): TokenBucket => new TokenBucket(port.context, floodsPerSecond, floodsPerSecond);
    this.floods = Array.from({ length: Destination.Broadcast + 1 }, bucket);
  }

  takesTagged(vlan: number): boolean {
    return this.tagged[vlan] === 1;
  }

  carries(vlan: number): boolean {
    return this.takesTagged(vlan) || (vlan === this.untagged && vlan !== Vlan.None);
  }

  /** Whether one more frame from this port may be flooded. */
  mayFlood(destination: Destination, dry: boolean): boolean {
    return this.floods[destination].take(1, dry);
  }
}

/** The ports of a switch. Never changed, only replaced. */
export class SwitchPorts {
  private readonly byNid: ReadonlyMap<number, SwitchPort>;

  static resolve(vlans: ValueOf<typeof portVlans>, floodsPerSecond: number, references: References): SwitchPorts {
    if (vlans.size > MOST_PORTS)
      throw new FwdError('RESOURCE_EXHAUSTED', `${vlans.size} ports; the limit is ${MOST_PORTS}`);
    return new SwitchPorts(
      [...vlans].map(([id, settings]) => new SwitchPort(references.resolve(id, Port), settings, floodsPerSecond)),
    );
  }

  constructor(readonly all: readonly SwitchPort[]) {
    this.byNid = new Map(all.map((each) => [each.port.nid, each]));
  }

  at(nid: number): SwitchPort | undefined {
    return this.byNid.get(nid);
  }

  /** That of the port itself, or else of the aggregate that it is a member of. */
  around(nid: number): SwitchPort | undefined {
    const { all } = this;
    let found = this.at(nid);
    for (let i = 0; found === undefined && i < all.length; i++) if (all[i].port.bundles(nid)) found = all[i];
    return found;
  }
}
