import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { type FwdObject, Life } from '../../core/object';
import { Face } from '../../forwarder/faces/face';
import { FaceTable } from '../../forwarder/faces/face-table';
import { LinkFace } from '../../forwarder/faces/link-face';
import { Port } from '../../pipeline/port';
import { PortEvents } from '../../pipeline/port-events';
import type { Exchange } from '../packets/exchange';
import type { PortFacts, PortNews, Update } from '../protocol';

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
  const sender = port instanceof LinkFace && port.queues !== undefined ? port.link.sender : undefined;
  const { started, enabled, up, mtu, framing, overhead, actions, farEnd } = port;
  return {
    started,
    enabled,
    up,
    mtu,
    framing,
    overhead,
    sendsBareFrames: port.sendsBareFrames,
    parent: port.parent?.nid ?? 0,
    actionsOf: actions.owner === port ? 0 : actions.owner.nid,
    farEnd: farEnd?.context === port.context ? farEnd.nid : 0,
    faceId: face?.faceId ?? 0,
    local: face?.local ?? false,
    adHoc: face?.adHoc ?? false,
    multiAccess: face?.multiAccess ?? false,
    takesRuns: port instanceof LinkFace && port.takesRuns,
    link: sender?.options,
    linkMtu: sender?.mtu ?? 0,
  };
}

function same(a: PortFacts, b: PortFacts | undefined): boolean {
  for (const key in a) if (a[key as keyof PortFacts] !== b?.[key as keyof PortFacts]) return false;
  return true;
}

export interface MirrorOwner {
  portReviewed(port: Port, serial: number): void;
  /** Resolves once the other shards have run the packets that they were given until now. */
  settle(): Promise<void>;
}

/** Finds what changes in the first shard besides transactions: the state of ports, and on-demand faces. */
export class Mirror {
  private readonly told = new Map<Port, Told>();
  /** Faces that have closed, and that the others are not told of yet. */
  private readonly lingering = new Set<Port>();
  private readonly endings: (() => void)[];
  private timer: Timer | undefined = undefined;
  private lastSerial = 0;
  private portsChanged = false;

  constructor(
    private readonly context: Context,
    private readonly exchange: Exchange,
    private readonly owner: MirrorOwner,
    private readonly sendSoon: () => void,
  ) {
    const heard = (port: Port): void => {
      this.notice(port);
      this.reviewPorts();
    };
    this.endings = [
      context.services.get(PortEvents).subscribe(heard),
      context.services.get(FaceTable).subscribe((event, face) => {
        if (event === 'removed') this.linger(face);
        heard(face);
      }),
    ];
    this.reviewLater();
  }

  close(): void {
    this.timer?.cancel();
    for (const end of this.endings) end();
  }

  /** Call it for each object. False if that is in no object table. */
  notice(object: FwdObject): boolean {
    if (object.life === Life.CleanedUp || object.nid === 0) return false;
    this.exchange.names.tables.notice(object);
    // An ephemeral port that is no face only carries one, so its frames stay here.
    if (object instanceof Port && (!object.ephemeral || object instanceof Face)) this.enrol(object);
    return true;
  }

  reviewPorts(): void {
    this.portsChanged = true;
    this.sendSoon();
  }

  take(): Pick<Update, 'gone' | 'ports'> {
    const gone: Update['gone'][number][] = [];
    const ports: PortNews[] = [];
    for (const [port, told] of this.portsChanged ? this.told : []) {
      const { nid, id, actions } = port;
      const { serial, ephemeral } = told;
      this.owner.portReviewed(port, serial);
      if (port.life === Life.CleanedUp) {
        this.told.delete(port);
        if (ephemeral) gone.push({ nid, serial });
        continue;
      }
      if (this.lingering.has(port) && told.facts !== undefined) continue;
      const facts = factsOf(port);
      const { inputs, outputs } = actions;
      const reprogrammed = ephemeral && facts.actionsOf === 0 && (inputs !== told.inputs || outputs !== told.outputs);
      if (!reprogrammed && same(facts, told.facts)) continue;
      const update = reprogrammed ? port.describeUpdate() : undefined;
      ports.push({ ...facts, nid, serial, update, ephemeralId: ephemeral && !told.facts ? id : undefined });
      Object.assign(told, { facts, inputs, outputs });
    }
    this.portsChanged = false;
    return { gone, ports };
  }

  private enrol(port: Port): void {
    if (this.told.has(port)) return;
    const { ephemeral } = port;
    const serial = ++this.lastSerial;
    this.told.set(port, { serial, ephemeral, facts: undefined, inputs: undefined, outputs: undefined });
    this.exchange.roster.enrol(port, serial);
    this.exchange.cleanups.listen(port, () => this.reviewPorts());
  }

  /** A producer may send its Data and hang up. The face must last until the shard of that Data has had it. */
  private linger(face: Face): void {
    const { context } = this;
    if (face.life === Life.CleanedUp || !this.told.has(face)) return;
    // Any other is deleted by a transaction, which the face itself puts off.
    const { ephemeral } = face;
    if (ephemeral) context.objects.acquire(face);
    this.lingering.add(face);
    const release = (): void => {
      this.lingering.delete(face);
      if (ephemeral) context.objects.release(face);
      this.reviewPorts();
    };
    // Not from within the batch in hand, which may be that of a transaction.
    context.clock.defer(() => void this.owner.settle().then(() => context.guard(release)));
  }

  private reviewLater(): void {
    this.timer = this.context.after(REVIEW_MS, () => {
      this.reviewLater();
      this.reviewPorts();
    });
  }
}
