import { create } from '@bufbuild/protobuf';
import { FwdError, invalid, within } from '../core/errors';
import type { Composite } from '../core/object';
import { References } from '../core/references';
import type { ActionDesc } from '../gen/forwarding/actions_pb';
import type { PacketFieldId } from '../gen/forwarding/common_pb';
import {
  AggregateHashAlgorithm as Algorithm,
  type PortUpdateDesc,
  PortUpdateDescSchema,
} from '../gen/forwarding/ports_pb';
import { compileFields } from '../packet/field';
import { compileHash } from '../packet/hash';
import type { Packet } from '../packet/packet';
import type { FieldScope } from '../packet/scope';
import type { Port } from '../pipeline/port';
import { Program } from '../pipeline/program';
import { WeightedChoice } from '../pipeline/weighted-choice';

const MOST_SLOTS = 65_536;

export interface Selection {
  readonly algorithm: Algorithm;
  readonly fieldIds: readonly PacketFieldId[];
  readonly seed: number;
  /** Undefined for flooding. */
  readonly hash: ((packet: Packet) => number) | undefined;
}

export function selectionOf(
  {
    hash,
    fieldIds,
    seed,
  }: {
    hash: Algorithm;
    fieldIds: PacketFieldId[];
    seed: number;
  },
  scope: FieldScope,
): Selection | undefined {
  if (hash === Algorithm.NONE) return undefined;
  if (hash === Algorithm.FLOOD) {
    // Unused, but kept and exported.
    within('field_ids', () => compileFields(fieldIds, scope));
    return { algorithm: hash, fieldIds, seed, hash: undefined };
  }
  if (hash !== Algorithm.CRC16 && hash !== Algorithm.CRC32) throw invalid('hash must be CRC16, CRC32 or FLOOD');
  const crc = hash === Algorithm.CRC16 ? 'crc16' : 'crc32';
  return { algorithm: hash, fieldIds, seed, hash: within('field_ids', () => compileHash(crc, fieldIds, seed, scope)) };
}

/** A port in an aggregate, with its select actions. */
export class Member implements Composite {
  readonly program: Program;
  private readonly references: References;

  constructor(
    aggregate: Port,
    readonly port: Port,
    readonly slots: number,
    actions: readonly ActionDesc[],
  ) {
    this.program = within('select_actions', () => new Program(aggregate, actions));
    this.references = new References(aggregate);
    this.references.hold(port);
  }

  cleanup(): void {
    this.program.cleanup();
    this.references.cleanup();
  }
}

/** The members of an aggregate and the way to choose among them. Never changed, only replaced. */
export class Group {
  readonly choice: WeightedChoice;
  /** Of the members. */
  readonly nids: ReadonlySet<number>;

  constructor(
    readonly members: readonly Member[],
    readonly selection: Selection | undefined,
  ) {
    const count = members.reduce((sum, { slots }) => sum + slots, 0);
    if (count > MOST_SLOTS) throw new FwdError('RESOURCE_EXHAUSTED', `${count} slots; the limit is ${MOST_SLOTS}`);
    this.choice = new WeightedChoice(members.map(({ slots, port }) => ({ weight: slots, port })));
    this.nids = new Set(members.map(({ port }) => port.nid));
  }

  describe(): PortUpdateDesc {
    const idOf = ({ port }: Member): { objectId: { id: string } } => ({ objectId: { id: port.id } });
    const value = {
      portIds: this.members.flatMap((member) => Array.from({ length: member.slots }, () => idOf(member))),
      seed: this.selection?.seed,
      hash: this.selection?.algorithm ?? Algorithm.NONE,
      fieldIds: [...(this.selection?.fieldIds ?? [])],
      selectActions: this.members
        .filter(({ program, slots }) => slots > 0 && program.descs.length > 0)
        .map((member) => ({ portId: idOf(member), actions: [...member.program.descs] })),
    };
    return create(PortUpdateDescSchema, { port: { case: 'aggregate', value } });
  }
}
