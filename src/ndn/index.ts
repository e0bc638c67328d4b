// `fwdplane/ndn`: the application library.
export type { Clock, Timer } from '../core/clock';
export type { Wire } from '../tlv/bytes';
export { Component, type ComponentLike } from '../tlv/component';
export { NdnError, type NdnErrorCode } from '../tlv/errors';
export { field } from '../tlv/field-kinds';
export { type Model, model, type ValueOf } from '../tlv/model';
export { Name, type NameLike } from '../tlv/name';
export { type Matching, type MatchingInit, NamePattern } from '../tlv/name-pattern';
export {
  type ControlParameters,
  CsFlag,
  FaceFlag,
  FacePersistency,
  RouteFlag,
  RouteOrigin,
} from '../tlv/nfd-control';
export { encodeElement, encodeNatural, encodeVarNumber } from '../tlv/numbers';
export { Reader } from '../tlv/reader';
export { ContentType, MAX_PACKET_SIZE, NackReason, SignatureType, Tlv } from '../tlv/tlv-types';
export type { Validity } from '../tlv/validity';
export {
  Engine,
  type EngineOptions,
  type ExpressOptions,
  type FetchOptions,
  type Producer,
  type SendOptions,
} from './engine/engine';
export type { InterestHandler, Request } from './engine/handlers';
export type { CommandOptions, Management } from './engine/management';
export { CommandError, type ExpressResult, NackError } from './engine/results';
export type { RouteOptions } from './engine/routes';
export {
  type ConsumeOptions,
  type NamedObject,
  ObjectClient,
  type ObjectClientOptions,
  type ProduceOptions,
  type ProduceStreamOptions,
} from './object/object-client';
export type { Progress } from './object/segment-fetcher';
export { Data, type DataOptions } from './packet/data';
export { Interest, type InterestOptions } from './packet/interest';
export { digestSigner, type SignedPacket, type Signer } from './packet/signer';
export type { NodeEvents, Target, Verdict } from './schema/events';
export { ExpressPoint, type ExpressPointProperties, type NeedOptions, type NeedResult } from './schema/express-point';
export { LeafNode, type LeafProperties, type ProvideOptions } from './schema/leaf-node';
export { type NodeTarget, type Policy, SchemaNode } from './schema/node';
export { cachePolicy, registerPolicy, signingPolicy, validationPolicy } from './schema/policies';
export { RdrNode, type RdrProperties } from './schema/rdr-node';
export { SegmentedNode, type SegmentedProperties } from './schema/segmented-node';
export { SchemaTree } from './schema/tree';
export {
  digestVerifier,
  hmacSigner,
  hmacVerifier,
  type KeyType,
  keySigner,
  keyVerifier,
  type PacketValidator,
  type Verifier,
} from './security/algorithms';
export { Certificate } from './security/certificate';
export {
  type Imported,
  type ImportOptions,
  type IssueOptions,
  KeyChain,
  type KeyChainOptions,
  type KeyOptions,
} from './security/key-chain';
export { type LvsFunction, LvsSchema } from './security/lvs-schema';
export { ReplayGuard } from './security/signed-command';
export {
  HierarchicalSchema,
  RuleSchema,
  type SignerChoice,
  type TrustRule,
  TrustSchema,
} from './security/trust-schema';
export { type ValidateOptions, Validator, type ValidatorOptions } from './security/validator';
export { LmdbStore } from './store/lmdb-store';
export { MemoryStore } from './store/memory-store';
export type { Store } from './store/store';
export type { Connection, Transport, TransportSink } from './transport/transport';
