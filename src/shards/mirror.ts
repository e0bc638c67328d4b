import type { Timer } from '../core/clock';
import type { Context } from '../core/context';
import { type FwdObject, Life } from '../core/object';
import { Face } from '../forwarder/faces/face';
import { FaceTable } from '../forwarder/faces/face-table';
import { Fib } from '../forwarder/tables/fib';
import { Port } from '../pipeline/port';
import { PortEvents } from '../pipeline/port-events';
import { DevicePort } from '../ports/device-port';
import { KernelPort } from '../ports/kernel';
import type { Name } from '../tlv/name';
import type { Exchange } from './exchange';
import type { PortFacts, PortNews, PrefixNews, Update } from './protocol';

/** Nobody announces that a device has another MTU. */
const REVIEW_MS = 1000;

/** What the other shards were last told of a port. */
interface Told {
  readonly serial: number;
  readonly ephemeral: boolean;
  facts: PortFacts | undefined;
  inputs: unknown;
  outputs: unknown;
}

function factsOf(port: Port): PortFacts {
  const face = port instanceof Face ? port : undefined;
  const { started, enabled, up, mtu, framing, overhead, actions, farEnd } = port;
  return {
    started,
    enabled,
    up,
    mtu,
    framing,
    overhead,
    sendsBareFrames: port.sendsBareFrames,
    device: port instanceof KernelPort ? port.deviceIndex : 0,
    deviceName: port instanceof DevicePort ? port.details().device : '',
    parent: port.parent?.nid ?? 0,
    actionsOf: actions.owner === port ? 0 : actions.owner.nid,
    farEnd: farEnd?.context === port.context ? farEnd.nid : 0,
    faceId: face?.faceId ?? 0,
    local: face?.local ?? false,
    adHoc: face?.adHoc ?? false,
    multiAccess: face?.multiAccess ?? false,
  };
}

function same(a: PortFacts, b: PortFacts | undefined): boolean {
  for (const key in a) if (a[key as keyof PortFacts] !== b?.[key as keyof PortFacts]) return false;
  return true;
}

/** Finds what changes in the first shard besides transactions: the state of ports, on-demand faces, and next hops. */
export class Mirror {
  private readonly told = new Map<Port, Told>();
  private readonly prefixes = new Map<Fib, Map<string, Name>>();
  private readonly transactions: Uint8Array[] = [];
  private readonly endings: (() => void)[];
  private timer: Timer | undefined = undefined;
  private lastSerial = 0;
  private portsChanged = false;
  private changed = false;

  constructor(
    private readonly context: Context,
    private readonly exchange: Exchange,
  ) {
    const heard = (port: Port): void => {
      this.notice(port);
      this.reviewPorts();
    };
    this.endings = [
      context.services.get(PortEvents).subscribe(heard),
      context.services.get(FaceTable).subscribe((_, face) => heard(face)),
    ];
    for (const object of context.objects.all()) this.notice(object);
    this.reviewOften();
  }

  close(): void {
    this.timer?.cancel();
    for (const end of this.endings) end();
    for (const fib of this.prefixes.keys()) fib.onHopsChange = undefined;
  }

  /** `created` are the objects that it made. */
  committed(record: Uint8Array, created: readonly FwdObject[]): void {
    this.transactions.push(record);
    for (const object of created) this.notice(object);
    this.reviewPorts();
  }

  /** Undefined if nothing has changed. */
  take(): Update | undefined {
    if (!this.changed) return undefined;
    const update = { transactions: this.transactions.splice(0), ...this.takePorts(), prefixes: this.takePrefixes() };
    this.changed = this.portsChanged = false;
    return Object.values(update).some(({ length }) => length > 0) ? update : undefined;
  }

  private notice(object: FwdObject): void {
    if (object.life === Life.CleanedUp || object.nid === 0) return;
    this.exchange.names.notice(object);
    if (object instanceof Fib) this.watch(object);
    if (!(object instanceof Port) || this.told.has(object)) return;
    const { ephemeral } = object;
    // Such a port only carries a face, so its frames stay here.
    if (ephemeral && !(object instanceof Face)) return;
    const serial = ++this.lastSerial;
    this.told.set(object, { serial, ephemeral, facts: undefined, inputs: undefined, outputs: undefined });
    this.exchange.enrol(object, serial);
    if (ephemeral) object.onCleanup(() => this.reviewPorts());
  }

  private watch(fib: Fib): void {
    const changed = new Map<string, Name>();
    const note = (prefix: Name): void => {
      changed.set(prefix.key, prefix);
      this.sendSoon();
    };
    this.prefixes.set(fib, changed);
    fib.onCleanup(() => this.prefixes.delete(fib));
    fib.onHopsChange = note;
    for (const { prefix } of fib.listNextHops()) note(prefix);
  }

  private reviewOften(): void {
    this.timer = this.context.after(REVIEW_MS, () => this.reviewOften());
    this.reviewPorts();
  }

  private reviewPorts(): void {
    this.portsChanged = true;
    this.sendSoon();
  }

  private sendSoon(): void {
    this.changed = true;
    this.exchange.flushLater();
  }

  private takePorts(): Pick<Update, 'gone' | 'ports'> {
    const gone: Update['gone'][number][] = [];
    const ports: PortNews[] = [];
    for (const [port, told] of this.portsChanged ? this.told : []) {
      const { nid, id, actions } = port;
      const { serial, ephemeral } = told;
      if (port.life === Life.CleanedUp) {
        this.told.delete(port);
        if (ephemeral) gone.push({ nid, serial });
        continue;
      }
      const facts = factsOf(port);
      const { inputs, outputs } = actions;
      const reprogrammed = ephemeral && facts.actionsOf === 0 && (inputs !== told.inputs || outputs !== told.outputs);
      if (!reprogrammed && same(facts, told.facts)) continue;
      const update = reprogrammed ? port.describeUpdate() : undefined;
      ports.push({ ...facts, nid, serial, update, ephemeralId: ephemeral && !told.facts ? id : undefined });
      Object.assign(told, { facts, inputs, outputs });
    }
    return { gone, ports };
  }

  private takePrefixes(): PrefixNews[] {
    const news: PrefixNews[] = [];
    for (const [fib, changed] of this.prefixes) {
      for (const prefix of changed.values()) {
        const hops = fib
          .hopsOf(prefix)
          .map(({ face, exactCost }) => ({ nid: face.nid, serial: this.exchange.serialOf(face), cost: exactCost }));
        news.push({ fib: fib.nid, prefix: new Uint8Array(prefix.value), hops });
      }
      changed.clear();
    }
    return news;
  }
}
