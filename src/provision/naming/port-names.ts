// Packet fields name ports by NID. A graph names them by ID, so that it means the same in any context.

import type { Context } from '../../core/context';
import { invalid, quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { type PacketFieldId, PacketFieldNum } from '../../gen/forwarding/common_pb';
import { NID_BYTES, nidBytesOf } from '../../pipeline/nid-bytes';
import { Port } from '../../pipeline/port';
import type { Rewrite } from './field-values';

export function holdsPort(id: PacketFieldId | undefined): boolean {
  const field = id?.field?.fieldNum;
  return field === PacketFieldNum.PACKET_PORT_INPUT || field === PacketFieldNum.PACKET_PORT_OUTPUT;
}

/**
 * The ports that were given by ID as the value of TARGET_EGRESS_PORT. That field is a scratch value, in which
 * controllers keep numbers of their own, so a number in it stands for a port only if it was given as one.
 */
export class TargetPorts {
  readonly named = new WeakSet<FwdObject>();
  /** Hears of each, so that it is saved. */
  onAdd: ((port: FwdObject) => void) | undefined = undefined;

  add(port: FwdObject): void {
    this.named.add(port);
    this.onAdd?.(port);
  }
}

const isTarget = (id: PacketFieldId | undefined): boolean => id?.field?.fieldNum === PacketFieldNum.TARGET_EGRESS_PORT;

function namesPort(context: Context, fieldId: PacketFieldId | undefined, bytes: Uint8Array): boolean {
  if (!isTarget(fieldId)) return holdsPort(fieldId);
  const port = portAt(context, bytes);
  return port !== undefined && context.services.get(TargetPorts).named.has(port);
}

function valueFor(context: Context, fieldId: PacketFieldId | undefined, id: string): ReturnType<Rewrite> {
  if (isTarget(fieldId)) context.services.get(TargetPorts).add(context.objects.get(id, Port));
  return { bytes: nidBytes(context, id), objectId: '' };
}

export function nidBytes(context: Context, id: string): Uint8Array {
  return nidBytesOf(context.objects.get(id, Port));
}

/** The port whose NID is `bytes`, if there is one. */
function portAt(context: Context, bytes: Uint8Array): Port | undefined {
  if (bytes.length !== NID_BYTES) return undefined;
  const object = context.objects.findByNid(bytes.reduce((nid, byte) => nid * 256 + byte, 0));
  return object instanceof Port ? object : undefined;
}

/** The ID by which a graph can name the port whose NID is `bytes`. `onStray` hears of a NID that has none. */
export function portIdAt(context: Context, bytes: Uint8Array, onStray?: () => void): string | undefined {
  const port = portAt(context, bytes);
  if (port !== undefined && !port.removed && !port.ephemeral) return port.id;
  if (bytes.some((byte) => byte !== 0)) onStray?.();
  return undefined;
}

export function idsToNids(context: Context): Rewrite {
  return ({ fieldId, objectId, bytes }) => {
    if (objectId === '') return undefined;
    if (bytes.length > 0) throw invalid(`a value has both bytes and the port ${quote(objectId)}`);
    return valueFor(context, fieldId, objectId);
  };
}

export function nidsToIds(context: Context, onStray?: () => void): Rewrite {
  return ({ fieldId, bytes, masks }) => {
    if (!namesPort(context, fieldId, bytes) || masks?.some((mask) => mask !== 0xff)) return undefined;
    const objectId = portIdAt(context, bytes, onStray);
    return objectId === undefined ? undefined : { bytes: new Uint8Array(), objectId };
  };
}

/** Gives the NID of each of these removed ports' successors for theirs. */
export function toSuccessors(context: Context, replaced: ReadonlySet<FwdObject>): Rewrite {
  return ({ fieldId, bytes }) => {
    const port = namesPort(context, fieldId, bytes) ? portAt(context, bytes) : undefined;
    return port && replaced.has(port) ? valueFor(context, fieldId, port.id) : undefined;
  };
}
