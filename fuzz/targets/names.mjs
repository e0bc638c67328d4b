// An input is read as a name URI, a name pattern, a face URI, a packet in words, and the bytes of a name.
import assert from 'node:assert/strict';
import { parseFaceUri } from '../../dist/forwarder/faces/face-uri.js';
import { packetFromText } from '../../dist/frames/packet-text.js';
import { Component, Name, NamePattern } from '../../dist/ndn/index.js';
import { NAME } from '../../dist/text/value-types.js';
import { attempt } from '../support/refusals.mjs';

export const words = [
  ...['/', '%', '%00', '%2F', '%ff', '.', '...', '=', 'seg=', 'v=', 't=', 'off=', 'seq=', '8=', '1=', '50=', '65535='],
  ...['65536=', 'ndn:', '//', '?', '#', '18446744073709551615', '18446744073709551616', '<', '>', 'é', '\ufeff', ' '],
];

export const seeds = () => [
  '/a/b%20c/..../32=key/seg=5/v=1700000000000/t=1/off=0/seq=9',
  `ndn://host/a/sha256digest=${'ab'.repeat(32)}`,
  `/params-sha256=${'01'.repeat(32)}/50=%00%01`,
  '/a/<id>/<seg=n>/<...rest>',
  '/a/b must-be-fresh lifetime=100',
  'vlan.id=5 ip.src=10.0.0.1 ip.dst=10.0.0.2 ip.ttl=3 tcp dst=80',
  'udp6://[fe80::1%1]:6363',
  'ether://[02:00:00:00:00:01]',
  Name.from('/a/seg=256/v=1/65535=x/...').value,
];

function checkName(name) {
  if (name === undefined) return;
  for (const uri of [NAME.format(name.value), name.toCanonicalString()]) {
    assert(Name.from(uri).equals(name), 'a name does not come back from its URI');
  }
  assert.equal(String(Name.from(String(name))), String(name), 'a short URI does not come back from its name');
  assert.equal(Name.decode(name.encode()).compare(name), 0, 'a name does not come back from its TLV');
  assert(Name.from([...name]).equals(name), 'a name does not come back from its components');
}

export function run(input) {
  const text = input.toString();
  checkName(attempt(() => Name.from(text)));
  checkName(attempt(() => Name.fromValue(input)));
  checkName(attempt(() => Name.from([Component.from(text)])));
  attempt(() => new NamePattern(text).match('/a/b/seg=1/c'));
  attempt(() => parseFaceUri(text));
  attempt(() => packetFromText(text));
}
