// Interest and Data as packet format v0.3 lays them out. Signing needs crypto, and so lives in the library above.
import { field } from './field-kinds';
import { model, type ValueOf } from './model';
import { Tlv } from './tlv-types';

const KeyLocator = model('KeyLocator', {
  name: field.name().optional(),
  digest: field.binary(Tlv.KeyDigest).optional(),
});

/** Both times are UTC, as `YYYYMMDDThhmmss`. */
export const ValidityPeriod = model('ValidityPeriod', {
  notBefore: field.string(Tlv.NotBefore),
  notAfter: field.string(Tlv.NotAfter),
});

const DescriptionEntry = model('DescriptionEntry', {
  key: field.string(Tlv.DescriptionKey),
  value: field.string(Tlv.DescriptionValue),
});

const AdditionalDescription = model('AdditionalDescription', {
  entries: field.sequence(field.struct(Tlv.DescriptionEntry, DescriptionEntry)),
});

export const SignatureInfo = model('SignatureInfo', {
  type: field.natural(Tlv.SignatureType),
  keyLocator: field.struct(Tlv.KeyLocator, KeyLocator).optional(),
  nonce: field.binary(Tlv.SignatureNonce).optional(),
  time: field.time(Tlv.SignatureTime).optional(),
  sequence: field.bigNatural(Tlv.SignatureSeqNum).optional(),
  validity: field.struct(Tlv.ValidityPeriod, ValidityPeriod).optional(),
  description: field.struct(Tlv.AdditionalDescription, AdditionalDescription).optional(),
});
export type SignatureInfo = ValueOf<typeof SignatureInfo>;

const MetaInfo = model('MetaInfo', {
  contentType: field.saturating(Tlv.ContentType).optional(),
  freshnessMs: field.time(Tlv.FreshnessPeriod).optional(),
  finalBlockId: field.component(Tlv.FinalBlockId).optional(),
});

export const DataModel = model(
  'Data',
  {
    signedFrom: field.marker(),
    name: field.name(),
    metaInfo: field.struct(Tlv.MetaInfo, MetaInfo).optional(),
    content: field.binary(Tlv.Content).optional(),
    signatureInfo: field.struct(Tlv.SignatureInfo, SignatureInfo),
    signedTo: field.marker(),
    signatureValue: field.binary(Tlv.SignatureValue),
  },
  { type: Tlv.Data, ordered: true },
);

const ForwardingHint = model('ForwardingHint', { names: field.sequence(field.name()) });

/** The end of an Interest, which its parameters digest covers. */
const parameterFields = {
  parametersFrom: field.marker(),
  parameters: field.binary(Tlv.ApplicationParameters).optional(),
  signatureInfo: field.struct(Tlv.InterestSignatureInfo, SignatureInfo).optional(),
  signedTo: field.marker(),
  signatureValue: field.binary(Tlv.InterestSignatureValue).optional(),
};

export const InterestParameters = model('Interest', parameterFields, { ordered: true });

export const InterestModel = model(
  'Interest',
  {
    name: field.name(),
    canBePrefix: field.bool(Tlv.CanBePrefix),
    mustBeFresh: field.bool(Tlv.MustBeFresh),
    forwardingHint: field.struct(Tlv.ForwardingHint, ForwardingHint).optional(),
    nonceAt: field.marker(),
    nonce: field.fixed(Tlv.Nonce, 4).optional(),
    lifetimeMs: field.time(Tlv.InterestLifetime).optional(),
    hopLimit: field.byte(Tlv.HopLimit).optional(),
    ...parameterFields,
  },
  { type: Tlv.Interest, ordered: true },
);
