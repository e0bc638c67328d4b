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
    ControlParameters CsFlag Data DataOptions Engine EngineOptions ExpressOptions ExpressPoint ExpressPointProperties
    ExpressResult FaceFlag FacePersistency FetchOptions HierarchicalSchema ImportOptions Imported Interest
    InterestHandler InterestOptions IssueOptions KeyChain KeyChainOptions KeyOptions KeyType LeafNode LeafProperties
    LmdbStore LvsFunction LvsSchema MAX_PACKET_SIZE Management Matching MatchingInit MemoryStore Model NackError
    NackReason Name NameLike NamePattern NamedObject NdnError NdnErrorCode NeedOptions NeedResult NodeEvents
    NodeTarget ObjectClient ObjectClientOptions PacketValidator Policy ProduceOptions ProduceStreamOptions Producer
    Progress ProvideOptions RdrNode RdrProperties Reader ReplayGuard Request RouteFlag RouteOptions RouteOrigin
    RuleSchema SchemaNode SchemaTree SegmentedNode SegmentedProperties SendOptions SignatureType SignedPacket Signer
    SignerChoice Store Target Timer Tlv Transport TransportSink TrustRule TrustSchema ValidateOptions Validator
    ValidatorOptions Validity ValueOf Verdict Verifier Wire cachePolicy digestSigner digestVerifier encodeElement
    encodeNatural encodeVarNumber field hmacSigner hmacVerifier keySigner keyVerifier model registerPolicy
    signingPolicy validationPolicy`,
  'plugin/index.ts': `
    ActionDefinition ActionDesc ActionKind ActionList ActionsHere Attributes Batch CachePolicy CachePolicyDefinition
    CachePolicyKind CachedEntries Catalog Clock Compiler Composite Context Counters Data Definition EntryQueue
    Environment Field FieldKind FieldKindDefinition Form FramePort FwdError FwdObject Help InputOf IpPrefix Kind
    Logger MappingForm MatchIndex MatchTableDefinition Name NextHop NumberField ObjectClass ObjectKind
    ObjectKindDefinition Packet PacketFieldId PendingInterest PlainObject Plugin Port PortDefinition PortDesc PortKind
    Random Reader Readvertiser ReadvertiserDefinition ReadvertiserKind ReadvertisingRib RibRoute Run Schema Setting
    Settings SettingsByKey Step Strategy StrategyFace StrategyKind StrategyKindDefinition TableKind Timer Trace
    Transaction ValueOf Verdict Wire actions bytes bytesField defineAction defineCachePolicy defineField
    defineMatchTable defineObject definePort defineReadvertiser defineStrategy duration field fields flag headerAdder
    ip ipPrefix list mac map mapped mapping name numberField oneOf optional path reference required size text whole`,
  'testing/index.ts': `
    Coverage Device DeviceOptions DevicePacket ExpectOptions Expected FrameSpec HeaderInput Host Impairments Journey
    Layout Link LinkOptions LinkPacket LinuxHost PacketFilter ReceivedFrame TcpConnection TcpListener Topology
    TopologyMatchers TopologyNode TopologyOptions TracerouteHop UdpDatagram UdpSocket Unreached assertCarried
    assertCounters assertDropped assertPath buildFrame containerlab fatTree grid line matchers miniNdn randomShape ring`,
};

test.each(Object.entries(PROMISED))('src/%s exports the promised values and types, and no others', (file, promised) => {
  const source = readFileSync(join(__dirname, '../src', file), 'utf8');
  const exported = [...source.matchAll(/^export (?:type )?(?:\{([^}]*)\}|(?:async )?(?:\w+ )?(\w+|\*))/gm)].flatMap(
    ([, list, declared]) => declared ?? list.match(/\w+(?=\s*(,|$))/g),
  );
  expect(exported.sort()).toEqual(promised.trim().split(/\s+/));
});
