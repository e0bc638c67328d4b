// A blog on which authors sign only their own posts. The reader knows one certificate. Needs a forwarder.
import assert from 'node:assert/strict';
import { Data, Engine, KeyChain, RuleSchema, Validator } from 'fwdplane/ndn';

const schema = new RuleSchema([
  { packet: '/blog/post/<who>/<...>', signedBy: '/blog/author/<who>/KEY/<_>' },
  { packet: '/blog/author/<_>/KEY/<...>', signedBy: '/blog/KEY/<_>' },
]);

const keyChain = new KeyChain();
const anchor = keyChain.createKey('/blog');
keyChain.issue(keyChain.createKey('/blog/author/ann', { type: 'ed25519' }), '/blog');

const site = await Engine.connect();
await site.serve('/blog/author', ({ name }) => keyChain.certificates(name)[0]?.data);

const reader = await Engine.connect();
const validator = new Validator({ anchors: [anchor], schema, engine: reader });

const signer = schema.suggest('/blog/post/ann/1', keyChain);
await validator.validate(Data.make('/blog/post/ann/1', 'Mine', { signer }));
await assert.rejects(validator.validate(Data.make('/blog/post/bob/1', 'Not mine', { signer })), { code: 'UNTRUSTED' });
console.log('ann may sign her own posts only');

reader.close();
site.close();
