// Realtime Data Retrieval: PREFIX/32=metadata/VERSION/seg=0 names the newest version of PREFIX.
import { Component } from '../../tlv/component';
import { field } from '../../tlv/field-kinds';
import { model } from '../../tlv/model';
import type { Name } from '../../tlv/name';
import { Tlv } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';

export const METADATA = Component.keyword('metadata');
export const FIRST_SEGMENT = Component.segment(0);
/** Short, since caches hide a newer version for this long. */
export const METADATA_FRESHNESS_MS = 10;
export const DISCOVERY = { canBePrefix: true, mustBeFresh: true, lifetimeMs: 1000, retries: 3 };

export const Metadata = model('Metadata', {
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

/** The versioned name that a metadata packet points to. Producers add fields of their own. */
export function readMetadata({ content }: Data): Name {
  return Metadata.parse(content, { ignoreCritical: true }).name;
}
