// Names, and patterns that take them apart and build them.
import assert from 'node:assert/strict';
import { Component, Name, NamePattern } from 'fwdplane/ndn';

const name = Name.from('/video/intro').withVersion(3).append(Component.segment(12));
assert.equal(name.toString(), '/video/intro/v=3/seg=12');
assert.equal(name.toCanonicalString(), '/8=video/8=intro/54=%03/50=%0C');
assert.equal(name.at(-1).number, 12);
assert.ok(name.prefix(-2).isPrefixOf(name));

const pattern = new NamePattern('/video/<title>/<v=version>/<seg=segment>');
const matching = pattern.match(name);
assert.equal(matching.title.text, 'intro');
console.log(`next: ${pattern.build({ ...matching, segment: matching.segment + 1 })}`);
