import { KeyChain, LvsSchema } from '../../src/ndn';
import { LvsModel } from '../../src/ndn/security/lvs-model';

// What python-ndn's compile_lvs makes of:
//   #site: "blog"
//   #KEY: "KEY"/_/_/_
//   #root: #site/#KEY
//   #admin: #site/"admin"/admin/#KEY <= #root
//   #author: #site/role/who/#KEY & { role: "author" | "editor" } <= #admin
//   #post: #site/"post"/who/_version & { _version: $eq_type("v=0") } <= #author
//   #notice: #site/"notice"/topic & { topic: $short() } <= #admin
const COMPILED = Buffer.from(
  `YQQAARAAJQEAaQEEYxwlAQBRCiUBASEFCANLRVlRCyUBBSEGCARibG9nYw4lAQFXAQBTBiUBAiMBBWMOJQECVwEBUwYlAQMjAQZjDiUBA1cBAlMG
JQEEIwEHYwwlAQRXAQMpBCNLRVljZSUBBVcBACkFI3NpdGVRCiUBBiEFCANLRVlRCyUBCiEGCARwb3N0UQwlAQ0hBwgFYWRtaW5RDSUBEyEICAZu
b3RpY2VTICUBFSMBA0MYQQohCAgGYXV0aG9yQQohCAgGZWRpdG9yYw4lAQZXAQVTBiUBByMBCGMOJQEHVwEGUwYlAQgjAQljDiUBCFcBB1MGJQEJ
IwEKYw0lAQlXAQgpBSNyb290Yw4lAQpXAQVTBiUBCyMBAWMlJQELVwEKUx0lAQwjAQtDFUETMREnCCRlcV90eXBlMwUhAzYBAGMQJQEMVwELKQUj
cG9zdFUBGmMOJQENVwEFUwYlAQ4jAQRjEiUBDlcBDVEKJQEPIQUIA0tFWWMOJQEPVwEOUwYlARAjAQxjDiUBEFcBD1MGJQERIwENYw4lARFXARBT
BiUBEiMBDmMRJQESVwERKQYjYWRtaW5VAQljHCUBE1cBBVMUJQEUIwECQwxBCjEIJwYkc2hvcnRjEiUBFFcBEykHI25vdGljZVUBEmMOJQEVVwEF
UwYlARYjAQFjEiUBFlcBFVEKJQEXIQUIA0tFWWMOJQEXVwEWUwYlARgjAQ9jDiUBGFcBF1MGJQEZIwEQYw4lARlXARhTBiUBGiMBEWMSJQEaVwEZ
KQcjYXV0aG9yVQESZwgjAQEpA3dob2cKIwECKQV0b3BpY2cJIwEDKQRyb2xlZwojAQQpBWFkbWlu`,
  'base64',
);
const functions = { $short: ({ value }) => value.length < 5 };
const schema = new LvsSchema(COMPILED, functions);
const certificate = (identity: string) => `${identity}/KEY/1/issuer/v=1`;

test.each([
  ['/blog/post/ann/v=1', '/blog/author/ann', true],
  ['/blog/post/ann/v=1', '/blog/editor/ann', true],
  [`/blog/post/ann/v=1/sha256digest=${'0'.repeat(64)}`, '/blog/editor/ann', true],
  ['/blog/post/ann/v=1', '/blog/author/bob', false],
  ['/blog/post/ann/v=1', '/blog/reader/ann', false],
  ['/blog/post/ann/v=1', '/blog/admin/ann', false],
  ['/blog/post/ann/seg=1', '/blog/author/ann', false],
  ['/blog/notice/news', '/blog/admin/joe', true],
  ['/blog/notice/news/v=1/seg=3', '/blog/admin/joe', true],
  ['/blog/notice/news/seg=3', '/blog/admin/joe', true],
  ['/blog/notice/news/32=metadata/v=1/seg=0', '/blog/admin/joe', true],
  ['/blog/notice/news/v=1/seg=3', '/blog/author/ann', false],
  ['/blog/notice/news/v=1', '/blog/admin/joe', false],
  ['/blog/notice/news/more/seg=3', '/blog/admin/joe', false],
  ['/blog/notice/too-long', '/blog/admin/joe', false],
  [certificate('/blog/author/ann'), '/blog/admin/joe', true],
  [certificate('/blog/author/ann'), '/blog', false],
  [certificate('/blog/admin/joe'), '/blog', true],
  ['/', '/blog', false],
])('%s signed by %s: %s', (packet, identity, allowed) => {
  expect(schema.check(packet, certificate(identity))).toBe(allowed);
});

test('suggests the certificate whose issuer the schema allows', () => {
  const keyChain = new KeyChain();
  const [root, , request] = ['/blog', '/blog/admin/joe', '/blog/author/ann'].map((name) => keyChain.createKey(name));
  const proper = keyChain.issue(request, '/blog/admin/joe');
  keyChain.issue(request, '/blog');
  expect(schema.suggest('/blog/post/ann/v=1', keyChain).keyLocator).toEqual(proper.name);
  expect(schema.suggest(certificate('/blog/admin/new'), keyChain).keyLocator).toEqual(root.name);
});

test('a schema that cannot be followed is refused when loaded', () => {
  const parsed = LvsModel.parse(COMPILED);
  const load = (change) => () => new LvsSchema(LvsModel.encode({ ...parsed, ...change }), functions);
  expect(() => new LvsSchema(COMPILED)).toThrow(/calls \$short/);
  expect(load({ version: 0x10000 })).toThrow(/version 0x10000/);
  expect(load({ nodes: parsed.nodes.slice(0, 3) })).toThrow(/not its child/);
  const circle = { ...parsed.nodes[0], parent: 0, valueEdges: [], patternEdges: [{ to: 0, tag: 1, constraints: [] }] };
  expect(load({ nodes: [circle] })).toThrow(/not its child/);
});

test('the right to sign an object is no right to certify', () => {
  // #object: _/_/_/_ <= #signer, where #signer is any name of five components.
  const nodes = [0, 1, 2, 3, 4, 5].map((id) => ({
    id,
    parent: id > 0 ? id - 1 : undefined,
    rules: [],
    valueEdges: [],
    patternEdges: id < 5 ? [{ to: id + 1, tag: id + 1, constraints: [] }] : [],
    signers: id === 4 ? [5] : [],
  }));
  const loose = new LvsSchema(LvsModel.encode({ version: 0x11000, start: 0, namedTags: 0, nodes, symbols: [] }));
  expect(loose.check('/a/b/c/d/v=1/seg=0', certificate('/a'))).toBe(true);
  expect(loose.check('/a/b/v=1/seg=0', certificate('/a'))).toBe(true);
  expect(loose.check('/a/b/KEY/d/v=1/seg=0', certificate('/a'))).toBe(false);
});
