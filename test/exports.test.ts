// Whatever an entry point exports is promised for ever, so a name is added or removed here first.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const PROMISED = {
  'index.ts': `
    Dataplane DataplaneOptions FwdError GrpcOptions NextHop PendingInterest Strategy StrategyDefinition StrategyFace
    StrategyParameters serveGrpc stockGraph`,
  'client/index.ts': `
    Action Changes Client ConnectOptions DeclaredHeaders Entries FieldName FwdError GraphFile ObjectDefinition
    PluginFields connect`,
  'ndn/index.ts': `
    Certificate Clock CommandError CommandOptions Component ComponentLike Connection ConsumeOptions ContentType
    ControlParameters CsFlag Data DataOptions Engine EngineOptions ExpressOptions ExpressPoint ExpressResult
    FaceFlag FacePersistency FetchOptions HierarchicalSchema Interest InterestHandler InterestOptions KeyChain
    KeyType LeafNode LmdbStore LvsFunction LvsSchema MAX_PACKET_SIZE Management Matching MatchingInit MemoryStore
    Model NackError NackReason Name NameLike NamePattern NamedObject NdnError NdnErrorCode NeedOptions NeedResult
    NodeEvents ObjectClient ObjectClientOptions PacketValidator Policy ProduceOptions Producer Progress
    ProvideOptions RdrNode Reader ReplayGuard Request RouteFlag RouteOptions RouteOrigin RuleSchema SchemaNode
    SchemaTree SegmentedNode SignatureType SignedPacket Signer SignerChoice Store Timer Tlv Transport TransportSink
    TrustRule TrustSchema Validator ValidatorOptions Validity ValueOf Verdict Verifier Wire cachePolicy digestSigner
    digestVerifier encodeElement encodeNatural encodeVarNumber field hmacSigner hmacVerifier keySigner keyVerifier
    model registerPolicy signingPolicy validationPolicy`,
  'testing/index.ts': `
    FrameSpec HeaderInput Host Impairments Journey Layout Link LinkOptions LinkPacket PacketFilter ReceivedFrame Topology
    TopologyMatchers TopologyNode TopologyOptions assertCarried assertCounters assertDropped assertPath buildFrame
    fatTree grid line matchers miniNdn randomShape ring`,
};

test.each(Object.entries(PROMISED))('src/%s exports the promised values and types, and no others', (file, promised) => {
  const source = readFileSync(join(__dirname, '../src', file), 'utf8');
  const exported = [...source.matchAll(/^export (?:type )?(?:\{([^}]*)\}|(?:async )?(?:\w+ )?(\w+|\*))/gm)].flatMap(
    ([, list, declared]) => declared ?? list.match(/\w+(?=\s*(,|$))/g),
  );
  expect(exported.sort()).toEqual(promised.trim().split(/\s+/));
});
