// How a graph file says whose commands count.
import {
  AuthorizationSchema,
  HyperRelationSchema,
  NameConditionSchema,
  NameRelation,
  SignatureChecker_Signature,
  SignatureCheckerSchema,
  TrustPolicySchema,
  TrustRule_Packet,
  TrustRuleSchema,
} from '../../../gen/forwarding/ndn_faces_pb';
import { choice, type Form, flag, list, message, optional, path, required, text, uint32 } from '../../../syntax';
import { NO_BYTES } from '../../../tlv/bytes';
import { certificate } from '../certificate-form';

const ANY = 'any';

const certificateOrAny: typeof certificate = {
  ...certificate,
  looks: `\`${ANY}\`, or ${certificate.looks}`,
  read(node, reader) {
    const bytes = node === ANY ? undefined : certificate.read(node, reader);
    if (bytes?.length === 0) throw reader.expected('a certificate', node);
    return bytes ?? NO_BYTES;
  },
  write: (bytes, kinds) => (bytes.length === 0 ? ANY : certificate.write(bytes, kinds)),
};

export const authorization = message(AuthorizationSchema, {
  certificate: required(certificateOrAny, 'whose key signs the commands'),
  privileges: required(list(text), 'of `faces`, `fib`, `cs` and `strategy-choice`'),
});

const relation = choice('relation', NameRelation);

const nameCondition = message(NameConditionSchema, {
  regex: optional(text, 'an NDN regular expression'),
  name: optional(text, 'or else a name'),
  relation: optional(relation, 'of that name to the one in question'),
});

const hyperRelation = message(HyperRelationSchema, {
  keyRegex: required(text, 'matches the key locator'),
  keyExpand: required(text, 'makes a name of its groups'),
  relation: required(relation, 'of that name to the other'),
  packetRegex: required(text, "matches the packet's name"),
  packetExpand: required(text, 'makes the other name of its groups'),
});

const checker = message(SignatureCheckerSchema, {
  signature: optional(choice('signature', SignatureChecker_Signature), 'its type; `ecdsa-sha256` by default'),
  keyLocator: optional(nameCondition, 'what the key locator must be'),
  hierarchical: optional(flag, "the key's identity must be a prefix of the packet's name"),
  hyperRelation: optional(hyperRelation, 'relates a part of the key locator to a part of the name'),
});

const rule = message(TrustRuleSchema, {
  id: optional(text, 'for messages'),
  for: ['packet', required(choice('packet', TrustRule_Packet), 'what it judges')],
  filters: optional(list(nameCondition), 'it fits a name that meets any of them, or with none every name'),
  checkers: required(list(checker), 'the signature must pass one of them'),
});

const policy = message(TrustPolicySchema, {
  any: optional(flag, 'accepts everything, unchecked'),
  anchors: optional(list(certificate), 'the certificates that are trusted without proof'),
  anchorPaths: optional(list(path), 'more of them: files or directories that are read again as time passes'),
  refreshMs: optional(uint32, 'how old a reading of those may be; an hour by default'),
  rules: optional(list(rule), "the first that fits decides; with none, each issuer's identity is a prefix of the next"),
});

type InputOf<F> = F extends Form<unknown, infer Input> ? Input : never;

/** The word `any` stands for `{ any: true }`. */
export const trustPolicy: Form<ReturnType<typeof policy.read>, InputOf<typeof policy> | typeof ANY> = {
  ...policy,
  looks: `\`${ANY}\`, or a trust policy`,
  read: (node, reader) => policy.read(node === ANY ? { any: true } : node, reader),
  schema: { anyOf: [{ const: ANY }, policy.schema] },
};
