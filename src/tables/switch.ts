// The way of a frame through a VLAN bridge, in the words of IEEE 802.1Q, clause 8.6.
import { create } from '@bufbuild/protobuf';
import type { Context } from '../core/context';
import { References } from '../core/references';
import type { Transaction } from '../core/transaction';
import { PacketFieldIdSchema, PacketFieldNum } from '../gen/forwarding/common_pb';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import { defineAction, defineTable } from '../kinds';
import type { Packet } from '../packet/packet';
import { type Step, Verdict } from '../pipeline/action';
import type { Run } from '../pipeline/run';
import { duration, inThousands, optional, reference, required, type ValueOf, whole } from '../syntax';
import { exactEntries } from '../syntax/match-entries';
import { BridgeTable, DESTINATION, LEARNING_GAUGES } from './bridge';
import { assignVlan, Destination, destinationOf, hasStationSource, untag, Vlan, vlanOf } from './switch/ethernet-rules';
import { portVlans, SwitchPorts } from './switch/switch-ports';

const VLAN = create(PacketFieldIdSchema, { field: { fieldNum: PacketFieldNum.VLAN_TAG } });

const settings = {
  ports: required(portVlans, 'for each port or aggregate, its VLAN, or `{ untagged, tagged }`'),
  ageing: optional(duration, 'when an address that has sent nothing is forgotten; 0 for never', '5m'),
  floodsPerSecond: optional(
    inThousands(whole(1)),
    'how many frames one port may have flooded: so many each of broadcast, multicast and unknown unicast',
    10_000,
  ),
};

type Settings = ValueOf<typeof settings>;

/** A learning bridge with VLANs. Between `receive` and `lookup`, every frame has its tag. */
class SwitchTable extends BridgeTable {
  static override readonly noun: string = 'switch';
  ports = new SwitchPorts([]);
  private readonly held = this.own(new References(this));

  constructor(
    context: Context,
    id: string,
    desc: TableDesc,
    private readonly ageing: number,
  ) {
    super(context, id, desc, ageing / 1000, [VLAN]);
  }

  override canConfigure(desc: TableDesc): boolean {
    return this.settingsOf(desc).ageing === this.ageing;
  }

  override configure(desc: TableDesc, tx: Transaction): void {
    super.configure(desc, tx);
    const { ports, floodsPerSecond } = this.settingsOf(desc);
    tx.assign<SwitchTable, 'ports'>(this, 'ports', SwitchPorts.resolve(ports, floodsPerSecond, this.held.renew(tx)));
    tx.onCommit(() => this.forget((nid, [vlan]) => !this.ports.at(nid)?.carries(vlan)));
  }

  receive(packet: Packet, run: Run): Verdict {
    // The members of an aggregate are one port.
    const arrival = this.ports.around(packet.inputPort);
    if (arrival === undefined) return run.drop('not-a-switch-port');
    if (!arrival.port.enabled) return run.drop('port-down');
    packet.inputPort = arrival.port.nid;
    if (!hasStationSource(packet)) return run.drop('bad-source-mac');
    // Ingress: a frame with no tag, or one of priority only, is in the port's own VLAN. Any other must be on the port.
    const vlan = vlanOf(packet);
    const { untagged } = arrival;
    const admitted =
      vlan === Vlan.None ? untagged !== Vlan.None && assignVlan(packet, untagged) : arrival.takesTagged(vlan);
    if (!admitted) return run.drop('wrong-vlan');
    this.learn(packet, run);
    return Verdict.Continue;
  }

  /** Only what an address sends keeps it, or one that has moved in silence would be sought in vain for ever. */
  override lookup(packet: Packet, run: Run): Verdict {
    if (packet.linkLength === 0) return run.fail('wrong-framing');
    const { index } = this.store;
    let id = index.match(packet);
    const learnedOn = id === 0 ? 0 : index.originOf(id);
    // An aggregate does not say when its last member goes.
    if (learnedOn > 0 && !this.ports.at(learnedOn)?.port.up) id = 0;
    if (id !== 0) return this.forward(packet, run, this.found(this.hit(id, run), packet, run));
    const verdict = this.miss(packet, run);
    return verdict === Verdict.Continue ? this.flood(packet, run) : this.forward(packet, run, verdict);
  }

  /** Applies the egress rules, if the actions that ended in `verdict` chose a port of the switch. */
  private forward(packet: Packet, run: Run, verdict: Verdict): Verdict {
    const chosen = verdict === Verdict.Output || verdict === Verdict.Continue;
    const egress = chosen ? this.ports.at(packet.outputPort) : undefined;
    if (egress === undefined) return verdict;
    // Never back out of the port that it came in by: the destination has heard it already.
    if (packet.outputPort === packet.inputPort) return run.drop('same-port');
    const vlan = vlanOf(packet);
    if (!egress.carries(vlan)) return run.drop('wrong-vlan');
    if (vlan === egress.untagged) untag(packet);
    return verdict;
  }

  private flood(packet: Packet, run: Run): Verdict {
    const destination = destinationOf(packet);
    if (destination === Destination.LinkLocal) return run.drop('link-local');
    if (this.ports.at(packet.inputPort)?.mayFlood(destination, run.dry) === false) return run.drop('storm');
    const vlan = vlanOf(packet);
    const { all } = this.ports;
    let flooded = false;
    for (let i = 0; i < all.length; i++) {
      const { port, untagged } = all[i];
      if (port.nid === packet.inputPort || !all[i].carries(vlan) || !port.up) continue;
      const copy = run.spare;
      copy.copyFrom(packet);
      if (vlan === untagged) untag(copy);
      this.counters.wayTo(port).packets++;
      port.output(copy);
      flooded = true;
    }
    return flooded ? Verdict.Consumed : run.drop('nowhere-to-flood');
  }

  private settingsOf(desc: TableDesc): Settings {
    return switchTable.settingsOf(desc, this.context);
  }
}

export const switchTable = defineTable({
  word: 'switch',
  about: 'A learning bridge with VLANs. `lookup` sends a frame to its `vlan.id` and `eth.dst`, or floods it.',
  settings,
  takesActions: true,
  entries: exactEntries([VLAN, DESTINATION]),
  gauges: LEARNING_GAUGES,
  drops: {
    'link-local': 'the frame is for the neighbour alone, as those of LLDP and LACP are',
    storm: 'its port has had more than `floodsPerSecond` flooded',
  },
  create: (context, id, desc, { ageing }) => new SwitchTable(context, id, desc, ageing),
});

export const switchReceive = defineAction({
  word: 'switch-receive',
  about: 'Admits a frame to a switch: gives it the tag of its VLAN, and learns its source.',
  settings: { switch: required(reference, 'the switch') },
  short: 'switch',
  drops: {
    'not-a-switch-port': 'the switch does not list the input port, or an aggregate that has it',
    'bad-source-mac': 'the source MAC address is a group, or all zeros',
    'wrong-vlan': "the port does not carry the frame's VLAN, or takes no untagged frames",
  },
  compile({ switch: id }, compiler): Step {
    const table = compiler.resolve(id, SwitchTable);
    return (packet, run): Verdict => table.receive(packet, run);
  },
});
