// `fwdplane/ndn`: the application library.
export type { Clock, Timer } from '../core/clock';
export { Engine, type EngineOptions, type ExpressOptions, type FetchOptions, type Producer } from './app/engine/engine';
export type { InterestHandler, Request } from './app/engine/handlers';
export type { CommandOptions, Management } from './app/engine/management';
export { CommandError, type ExpressResult, NackError } from './app/engine/results';
export type { RouteOptions } from './app/engine/routes';
export {
  type ConsumeOptions,
  type NamedObject,
  ObjectClient,
  type ObjectClientOptions,
  type ProduceOptions,
} from './app/object/object-client';
export type { Progress } from './app/object/segment-fetcher';
export { Data, type DataOptions } from './app/packet/data';
export { Interest, type InterestOptions } from './app/packet/interest';
export { digestSigner, type SignedPacket, type Signer } from './app/packet/signer';
export type { NodeEvents, Verdict } from './app/schema/events';
export type { ExpressPoint, NeedOptions, NeedResult } from './app/schema/express-point';
export type { LeafNode, ProvideOptions } from './app/schema/leaf-node';
export type { Policy, SchemaNode } from './app/schema/node';
export { cachePolicy, registerPolicy, signingPolicy, validationPolicy } from './app/schema/policies';
export type { RdrNode } from './app/schema/rdr-node';
export type { SegmentedNode } from './app/schema/segmented-node';
export { SchemaTree } from './app/schema/tree';
export {
  digestVerifier,
  hmacSigner,
  hmacVerifier,
  type KeyType,
  keySigner,
  keyVerifier,
  type PacketValidator,
  type Verifier,
} from './app/security/algorithms';
export { Certificate } from './app/security/certificate';
export { KeyChain } from './app/security/key-chain';
export { type LvsFunction, LvsSchema } from './app/security/lvs-schema';
export { ReplayGuard } from './app/security/signed-command';
export {
  HierarchicalSchema,
  RuleSchema,
  type SignerChoice,
  type TrustRule,
  TrustSchema,
} from './app/security/trust-schema';
export { Validator, type ValidatorOptions } from './app/security/validator';
export { LmdbStore } from './app/store/lmdb-store';
export { MemoryStore } from './app/store/memory-store';
export type { Store } from './app/store/store';
export type { Connection, Transport, TransportSink } from './app/transport/transport';
export type { Wire } from './encoding/bytes';
export { Component, type ComponentLike } from './encoding/component';
export { NdnError, type NdnErrorCode } from './encoding/errors';
export { field } from './encoding/field-kinds';
export { type Model, model, type ValueOf } from './encoding/model';
export { Name, type NameLike } from './encoding/name';
export { type Matching, type MatchingInit, NamePattern } from './encoding/name-pattern';
export {
  type ControlParameters,
  CsFlag,
  FaceFlag,
  FacePersistency,
  RouteFlag,
  RouteOrigin,
} from './encoding/nfd-control';
export { encodeElement, encodeNatural, encodeVarNumber } from './encoding/numbers';
export { Reader } from './encoding/reader';
export { ContentType, MAX_PACKET_SIZE, NackReason, SignatureType, Tlv } from './encoding/tlv-types';
export type { Validity } from './encoding/validity';
