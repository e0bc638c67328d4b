import { create } from '@bufbuild/protobuf';
import { Transaction } from '../../src/core/transaction';
import { VirtualClock } from '../../src/core/virtual-clock';
import { ActionType, UpdateType } from '../../src/gen/forwarding/actions_pb';
import { PacketHeaderId, PortAction } from '../../src/gen/forwarding/common_pb';
import { PortDescSchema } from '../../src/gen/forwarding/ports_pb';
import { DataplaneService } from '../../src/gen/fwdplane/v1/service_pb';
import { Packet } from '../../src/packet/packet';
import { Port } from '../../src/pipeline/port';
import { fieldId, serialized } from '../packet/support';
import { ref, testContext } from '../support/dataplane';
import { bytesOf, ethernet, ip4, tcp } from '../support/frames';

export const FRAME = ethernet(ip4(tcp()));
export const LENGTH = FRAME.length / 2;

export const action = (type: string, member?: string, value = {}) => ({
  actionType: ActionType[type],
  ...(member && { action: { case: member, value } }),
});
export const transmit = (id: string, immediate = false) =>
  action('TRANSMIT', 'transmit', { portId: ref(id), immediate });
export const update = (type: string, name: string, hex = '', rest = {}) =>
  action('UPDATE', 'update', { type: UpdateType[type], fieldId: fieldId(name), value: bytesOf(hex), ...rest });
export const set = (name: string, hex: string) => update('SET', name, hex);
export const copy = (to: string, from: string) => update('COPY', to, '', { field: fieldId(from) });
export const encap = (id: string) => action('ENCAP', 'encap', { headerId: PacketHeaderId[id] });
export const decap = (id: string) => action('DECAP', 'decap', { headerId: PacketHeaderId[id] });
export const mirror = (port?: string, { as = 'OUTPUT', actions = [] as unknown[], fields = [] as string[] } = {}) =>
  action('MIRROR', 'mirror', {
    portId: port && ref(port),
    portAction: PortAction[as],
    actions,
    fieldIds: fields.map(fieldId),
  });

/** Carries frames and NDN packets alike, and keeps a copy of each that it sends. */
class KeepingPort extends Port {
  readonly kind = 'keeping';
  override started = true;
  readonly sent: Packet[] = [];

  protected override classify() {
    return true;
  }

  protected transmit(packet: Packet) {
    const kept = new Packet();
    kept.copyFrom(packet);
    this.sent.push(kept);
    return undefined;
  }
}

/** Ports a, b and c, in virtual time. */
export async function threePorts(inputs: unknown[] = []) {
  const clock = new VirtualClock();
  const setting = await testContext({ clock });
  const { context, dataplane, transact } = setting;
  const [a, b, c] = ['a', 'b', 'c'].map((id) =>
    Transaction.run((tx) => context.objects.insert(new KeepingPort(context, id, create(PortDescSchema)), tx)),
  );
  const program = (actions: unknown[], id = 'a') =>
    transact({
      case: 'portUpdate',
      value: { portId: ref(id), update: { port: { case: 'kernel', value: { inputs: actions } } } },
    });
  await program(inputs);
  return {
    ...setting,
    clock,
    a,
    b,
    c,
    program,
    /** Sends a frame in by a, and gives what left each port. */
    async send(hex = FRAME, first = 'ETHERNET') {
      const before = [a, b, c].map((port) => [port, port.sent.length] as const);
      await setting.inject('a', bytesOf(hex), { startHeader: PacketHeaderId[first] });
      const sent = before.map(([port, count]) => [port.id, port.sent.slice(count).map(serialized)] as const);
      return Object.fromEntries(sent.filter(([, frames]) => frames.length > 0));
    },
    traceDry: () =>
      dataplane.call(DataplaneService.method.trace, { contextId: context.id, portId: 'a', frame: bytesOf(FRAME) }),
    setAttribute: (id: string, name: string, value: string) =>
      Transaction.run((tx) => context.objects.get(id).attributes.set(name, value, tx)),
  };
}
