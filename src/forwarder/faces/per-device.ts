// NDN on every network device of the host, as they come and go.
import { create, type MessageInitShape } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { invalid, messageOf, quote, within } from '../../core/errors';
import { Transaction } from '../../core/transaction';
import { ActionType } from '../../gen/forwarding/actions_pb';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { type PortDesc, PortDescSchema, PortType, PortUpdateDescSchema } from '../../gen/forwarding/ports_pb';
import { definePort } from '../../kinds';
import { Port } from '../../pipeline/port';
import { KernelPort } from '../../ports/kernel';
import { type NetworkDevice, NetworkDevices } from '../../ports/network-devices';
import { flag, mapping, optional, text, uint32, type ValueOf } from '../../syntax';
import { linkSettings } from './face-settings';
import { parseFaceUri } from './face-uri';
import { freeId } from './free-id';
import { linkOptions } from './link/link-options';
import { face } from './link-face';
import { listener } from './listener';
import { deviceSelector, selection } from './selection';
import { Ether, isGroup } from './transports/ethernet-station';

const MOST_DEVICES = 256;

const SETTINGS = {
  group: optional(text, 'a UDP or Ethernet multicast group, as a face URI: each device gets a face to it'),
  devices: optional(
    selection,
    'which devices join the group, by name (with `*` and `?`), MAC or subnet; all by default',
  ),
  link: optional(linkSettings, 'NDNLP, for the faces to the group'),
  unicast: optional(
    mapping({
      devices: optional(selection, 'which devices get one; all by default'),
      accept: optional(flag, "as a listener's"),
      idleTimeoutMs: optional(uint32, "as a listener's"),
      link: optional(linkSettings, 'NDNLP, for its faces'),
    }),
    'each Ethernet device gets a listener',
  ),
};
type Settings = ValueOf<typeof SETTINGS>;

/** The group, as far as it decides which devices can join it. */
type Group = { readonly family: 4 | 6; readonly mac?: undefined } | { readonly mac: Uint8Array };

function groupOf(text: string): Group {
  const uri = parseFaceUri(text);
  if (uri.protocol === 'udp' && uri.address.isMulticast && uri.address.port !== 0)
    return { family: uri.address.family };
  if (uri.protocol === 'ether' && uri.mac !== undefined && isGroup(uri.mac)) return { mac: uri.mac };
  throw invalid(`${quote(text)} is not a UDP or Ethernet multicast group`);
}

/** What one device has been given. */
interface Site {
  readonly name: string;
  readonly joins: boolean;
  readonly listens: boolean;
  /** In the order that they were made. */
  readonly ports: Port[];
  failure: string | undefined;
}

type PortMember = NonNullable<MessageInitShape<typeof PortDescSchema>['port']>;
const refTo = ({ id }: Port): { objectId: { id: string } } => ({ objectId: { id } });

/** Makes ephemeral faces and listeners, which run its actions. It carries no packet itself. */
class PerDevice extends Port {
  override readonly framing: PacketHeaderId = PacketHeaderId.NDN;
  private readonly group: Group | undefined;
  private readonly mayJoin: (device: NetworkDevice) => boolean;
  private readonly mayListen: (device: NetworkDevice) => boolean;
  /** By the index of the device. */
  private readonly sites = new Map<number, Site>();
  private stopWatching: (() => void) | undefined = undefined;

  constructor(
    context: Context,
    id: string,
    desc: PortDesc,
    private readonly settings: Settings,
    private readonly devices: NetworkDevices,
  ) {
    super(context, id, desc);
    const { group, unicast } = settings;
    this.group = group === undefined ? undefined : within('group', () => groupOf(group));
    if (group === undefined && unicast === undefined) throw invalid('it needs a `group`, `unicast`, or both');
    if (unicast && this.group && !this.group.mac)
      throw invalid('unicast: it is for Ethernet; one listener does for UDP');
    if (settings.link?.localFields) throw invalid('link.local_fields: only a local face can have them');
    for (const link of [settings.link, unicast?.link]) linkOptions(link);
    this.mayJoin = within('devices', () => deviceSelector(settings.devices));
    this.mayListen = within('unicast.devices', () => deviceSelector(unicast?.devices));
  }

  override open(): void {
    this.stopWatching ??= this.devices.watch((device) => this.started && this.consider(device));
  }

  override start(): void {
    for (const device of this.devices.all()) this.consider(device);
  }

  override gauges(): Record<string, number> {
    return { devices: [...this.sites.values()].filter(({ failure }) => failure === undefined).length };
  }

  override uses(): Iterable<Port> {
    return [...this.sites.values()].flatMap(({ ports }) => ports.filter(({ removed }) => !removed));
  }

  protected transmit(): string {
    return 'port-down';
  }

  protected override close(): void {
    this.started = false;
    this.stopWatching?.();
    for (const index of this.sites.keys()) this.leave(index);
  }

  /** A device that has its faces keeps them while it is down, so that their routes outlast a flap. */
  private consider(device: NetworkDevice): void {
    const { group, settings, sites } = this;
    const { index, name, present, loopback, multicast, ethernet, adminUp, addresses } = device;
    const usable = present && !loopback && (ethernet || (group !== undefined && group.mac === undefined));
    const joins = usable && group !== undefined && multicast && this.mayJoin(device);
    const listens = usable && settings.unicast !== undefined && this.mayListen(device);
    const site = sites.get(index);
    if (site?.name === name && site.joins === joins && site.listens === listens && site.failure === undefined) return;
    this.leave(index);
    const addressed =
      group === undefined || group.mac !== undefined || addresses.some((it) => it.family === group.family);
    if ((joins || listens) && adminUp && addressed) {
      const fresh = { name, joins, listens, ports: [], failure: undefined };
      sites.set(index, fresh);
      void this.settle(index, fresh);
    } else this.showFailures();
  }

  /** A failure is tried again at the device's next change. */
  private async settle(index: number, site: Site): Promise<void> {
    try {
      // Not within the commit that starts this port.
      await Promise.resolve();
      if ([...this.sites.keys()].indexOf(index) >= MOST_DEVICES) throw new Error(`${MOST_DEVICES} are served already`);
      await this.equip(site, () => this.sites.get(index) === site);
    } catch (error) {
      site.failure = `device ${quote(site.name)}: ${messageOf(error)}`;
      this.context.guard(() => this.remove(site));
    }
    if (this.started) this.context.guard(() => this.showFailures());
  }

  private async equip(site: Site, wanted: () => boolean): Promise<void> {
    const { context, group, settings } = this;
    const make = async (suffix: string, portType: PortType, port: PortMember, build: PortBuilder): Promise<Port> => {
      const id = freeId(context, this.id, `/${site.name}${suffix}`);
      const made = build(context, id, create(PortDescSchema, { portType, portId: { objectId: { id } }, port }));
      if (portType !== PortType.KERNEL) made.actions = this.actions;
      await bringToLife(made, wanted, site.ports);
      return made;
    };
    const { link } = settings;
    if (group !== undefined && group.mac === undefined) {
      const value = { uri: settings.group, localUri: `dev://${site.name}`, link };
      await make('', PortType.FACE, { case: 'face', value }, face.create);
      return;
    }
    const filter = { etherType: Ether.Ndn, group: site.joins ? group?.mac : undefined };
    const kernel = { case: 'kernel', value: { deviceName: site.name } } as const;
    const wire = await make('/wire', PortType.KERNEL, kernel, (...given) => new KernelPort(...given, filter));
    const over = refTo(wire);
    if (site.joins)
      await make('', PortType.FACE, { case: 'face', value: { uri: settings.group, over, link } }, face.create);
    if (site.listens) {
      const { accept, idleTimeoutMs, link } = settings.unicast ?? {};
      const value = { uri: 'ether://', over, accept, idleTimeoutMs, link };
      await make('/unicast', PortType.LISTENER, { case: 'listener', value }, listener.create);
    }
    const inputs = site.ports.slice(1).map((receiver) => ({
      actionType: ActionType.NDN_RECEIVE,
      action: { case: 'ndnReceive' as const, value: { portId: refTo(receiver) } },
    }));
    const update = create(PortUpdateDescSchema, { port: { case: 'kernel', value: { inputs } } });
    if (wanted()) Transaction.run((tx) => wire.update(update, tx));
  }

  private leave(index: number): void {
    const site = this.sites.get(index);
    this.sites.delete(index);
    if (site !== undefined) this.remove(site);
  }

  private remove({ ports }: Site): void {
    const { objects, closed } = this.context;
    const listed = ports.splice(0).filter(({ removed }) => !removed);
    if (closed) return;
    Transaction.run((tx) => {
      for (const port of listed) objects.remove(port, tx);
    });
  }

  private showFailures(): void {
    const failure = [...this.sites.values()].find((site) => site.failure !== undefined)?.failure;
    if (failure === undefined) this.heal();
    else this.fail(failure);
  }
}

type PortBuilder = (context: Context, id: string, desc: PortDesc) => Port;

/** The four steps of `Port`, for one that nobody has provisioned. Throws if it is no longer `wanted` once it is open. */
async function bringToLife(port: Port, wanted: () => boolean, among: Port[]): Promise<void> {
  const { context } = port;
  port.ephemeral = true;
  try {
    await port.open();
    if (!wanted()) throw new Error('it has gone');
  } catch (error) {
    port.cleanup();
    throw error;
  }
  context.batch.run(() => {
    Transaction.run((tx) => context.objects.insert(port, tx).configure(port.desc, tx));
    among.push(port);
    port.started = true;
    port.start();
  });
}

export const perDevice = definePort({
  word: 'perDevice',
  about:
    'Gives each network device a multicast face or an Ethernet listener, as devices come and go. They run its actions.',
  settings: SETTINGS,
  short: 'group',
  gauges: { devices: 'devices on which it works' },
  create: (context, id, desc, settings) =>
    new PerDevice(context, id, desc, settings, context.services.get(NetworkDevices)),
});
