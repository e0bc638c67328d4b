import { Component } from '../../tlv/component';
import { malformed } from '../../tlv/errors';
import { field } from '../../tlv/field-kinds';
import { model } from '../../tlv/model';
import type { Name } from '../../tlv/name';
import { nfdField } from '../../tlv/nfd-control';
import { ValidityPeriod } from '../../tlv/packet-models';
import { ContentType, Tlv } from '../../tlv/tlv-types';
import { formatValidity, parseValidity, type Validity } from '../../tlv/validity';
import { Data } from './data';
import type { Signer } from './signer';

/** A signed claim to a prefix, which `rib/announce` turns into a route. */
export interface PrefixAnnouncement {
  prefix: Name;
  expirationMs: number;
  validity?: Validity;
  cost?: number;
}

const KEYWORD = Component.keyword('PA');
const Content = model('PrefixAnnouncement', {
  expirationMs: nfdField.expirationMs,
  validity: field.struct(Tlv.ValidityPeriod, ValidityPeriod).optional(),
  cost: nfdField.cost.optional(),
});

export function makePrefixAnnouncement(announcement: PrefixAnnouncement, version: number, signer?: Signer): Data {
  const { prefix, expirationMs, validity, cost } = announcement;
  const name = prefix.append(KEYWORD, Component.version(version), Component.segment(0));
  const content = Content.encode({ expirationMs, validity: validity && formatValidity(validity), cost });
  return Data.make(name, content, { contentType: ContentType.PrefixAnnouncement, signer });
}

export function readPrefixAnnouncement({ name, content, contentType }: Data): PrefixAnnouncement {
  const named =
    name.at(-3)?.equals(KEYWORD) &&
    name.at(-2)?.type === Tlv.VersionNameComponent &&
    name.at(-1)?.type === Tlv.SegmentNameComponent;
  if (!named) throw malformed(`a prefix announcement is named PREFIX/32=PA/v=N/seg=0, not ${name}`);
  if (contentType !== ContentType.PrefixAnnouncement) throw malformed('a prefix announcement has ContentType 5');
  const { expirationMs, validity, cost } = Content.parse(content);
  return { prefix: name.prefix(-3), expirationMs, validity: validity && parseValidity(validity), cost };
}
