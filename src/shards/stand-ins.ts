// What a shard other than the first has in place of the objects that own sockets, devices and files.
import { Catalog, type Kind } from '../core/catalog';
import type { Context } from '../core/context';
import type { Transaction } from '../core/transaction';
import { Face } from '../forwarder/faces/face';
import { ribTable } from '../forwarder/tables/rib';
import type { PortDesc, PortUpdateDesc } from '../gen/forwarding/ports_pb';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import { type PortKind, updateVariant } from '../kinds/port';
import type { Packet } from '../packet/packet';
import { Port } from '../pipeline/port';
import { Table } from '../pipeline/table';
import { aggregate } from '../ports/aggregate';
import type { PortFacts } from './protocol';
import type { BorrowedQueue } from './queues/borrowed-queues';

/** Hands a packet to the real port. Returns the drop reason if it cannot. */
export type Send = (port: StandIn, packet: Packet) => string | undefined;

export interface StandIn extends Port {
  facts: PortFacts | undefined;
  queue: BorrowedQueue | undefined;
  readonly ownActions: Port['actions'];
}

/** It runs the port's actions and counts its packets. The rest it is told. */
function standInFor(Base: typeof Port) {
  return class extends Base implements StandIn {
    facts: PortFacts | undefined = undefined;
    queue: BorrowedQueue | undefined = undefined;
    readonly ownActions = this.actions;

    constructor(
      context: Context,
      id: string,
      desc: PortDesc,
      kind: string,
      private readonly send: Send,
    ) {
      super(context, id, desc);
      Object.assign(this, { kind, variant: updateVariant(kind) });
    }

    override get up(): boolean {
      return this.facts?.up === true;
    }

    override get mtu(): number {
      return this.facts?.mtu ?? 0;
    }

    override configure(): void {}

    override setAdminState(): void {}

    override update(update: PortUpdateDesc, tx: Transaction): void {
      this.actions = this.ownActions;
      super.update(update, tx);
    }

    protected transmit(packet: Packet): string | undefined {
      return this.up ? this.send(this, packet) : 'port-down';
    }
  };
}

type StandInClass = new (context: Context, id: string, desc: PortDesc, kind: string, send: Send) => StandIn;

const StandInPort: StandInClass = standInFor(Port);
export const StandInFace: StandInClass = standInFor(Face as unknown as typeof Port);

export const isStandIn = (port: Port): port is StandIn => port instanceof StandInPort || port instanceof StandInFace;

/** No packet looks in a RIB. The next hops that the real one computes are in its FIB, which all shards read. */
class StandInRib extends Table {
  override readonly kind = ribTable.word;
  readonly size = 0;
  override configure(): void {}
  add(): void {}
  remove(): void {}
  clear(): void {}
  entries = (): [] => [];
  identify = (): string => '';
  differs = (): boolean => false;
}

/** The kinds as such a shard builds them. */
export function withStandIns(kinds: Catalog, send: Send): Catalog {
  const replace = (kind: Kind): Kind => {
    if (kind === ribTable) {
      const create = (context: Context, id: string, desc: TableDesc): Table => new StandInRib(context, id, desc);
      return { ...ribTable, create } as Kind;
    }
    if (kind.category !== 'port' || kind === aggregate) return kind;
    const Class = (kind as PortKind).speaksNdn ? StandInFace : StandInPort;
    const create = (context: Context, id: string, desc: PortDesc): Port =>
      new Class(context, id, desc, kind.word, send);
    return { ...kind, create } as Kind;
  };
  return new Catalog(kinds.kinds.map(replace));
}
