// Realtime Data Retrieval: PREFIX/32=metadata/VERSION/seg=0 names the newest version of PREFIX.
import type { Clock } from '../../core/clock';
import { Component } from '../../tlv/component';
import { field } from '../../tlv/field-kinds';
import { model } from '../../tlv/model';
import type { Name } from '../../tlv/name';
import { Tlv } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';
import { FIRST_SEGMENT, type ObjectPacket, type Segmenter } from './segments';

export const METADATA = Component.keyword('metadata');
/** Short, since caches hide a newer version for this long. */
export const METADATA_FRESHNESS_MS = 10;
export const DISCOVERY = { canBePrefix: true, mustBeFresh: true, lifetimeMs: 1000, retries: 3 };

const Metadata = model('Metadata', {
  name: field.name(),
  finalBlockId: field.component(Tlv.FinalBlockId).optional(),
  size: field.saturating(0xf502).optional(),
});

export function isVersioned(name: Name): boolean {
  return name.at(-1)?.type === Tlv.VersionNameComponent;
}

export function metadataNameOf(versioned: Name): Name {
  return versioned.prefix(-1).append(METADATA, versioned.at(-1) as Component, FIRST_SEGMENT);
}

/** The time in microseconds, or more if that would not follow `previous`. */
export function nextVersion(clock: Clock, previous: bigint = -1n): bigint {
  const now = BigInt(Math.floor(clock.wallTime() * 1000));
  return now > previous ? now : previous + 1n;
}

/** The packet that points to an object, once all its segments are cut. */
export function metadataOf({ name, finalBlockId, size }: Segmenter): ObjectPacket {
  const content = Metadata.encode({ name, finalBlockId, size });
  return { name: metadataNameOf(name), content, finalBlockId: FIRST_SEGMENT };
}

/** The name, without a version, of the object that a segment or a metadata packet belongs to. */
export function objectNameOf(packet: Name): Name | undefined {
  if (packet.at(-1)?.type !== Tlv.SegmentNameComponent) return undefined;
  const versioned = packet.prefix(-1);
  const name = isVersioned(versioned) ? versioned.prefix(-1) : versioned;
  return name.at(-1)?.equals(METADATA) ? name.prefix(-1) : name;
}

/** The versioned name that a metadata packet points to. Producers add fields of their own. */
export function readMetadata({ content }: Data): Name {
  return Metadata.parse(content, { ignoreCritical: true }).name;
}
