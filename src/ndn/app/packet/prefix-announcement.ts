import { Component } from '../../encoding/component';
import { malformed } from '../../encoding/errors';
import { field } from '../../encoding/field-kinds';
import { model } from '../../encoding/model';
import type { Name } from '../../encoding/name';
import { nfdField } from '../../encoding/nfd-control';
import { ValidityPeriod } from '../../encoding/packet-models';
import { ContentType, Tlv } from '../../encoding/tlv-types';
import { formatValidity, parseValidity, type Validity } from '../../encoding/validity';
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
