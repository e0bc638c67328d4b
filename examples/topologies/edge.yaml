# The edge of an overlay, for 7-one-device.test.ts: what a customer sends goes into MPLS, GRE or VXLAN.
version: 1
objects:
  customer: { fake: {}, input: [lookup: acl, lookup: services] }
  core1: fake
  core2: fake
  core: { aggregate: { members: [core1, core2], hash: crc32, fields: [ip.src, ip.dst, l4.src, l4.dst] } }
  acl:
    flow: {}
    entries:
      - { match: { ip.proto: tcp, l4.dst: 23 }, do: [drop] }
  services:
    prefix: [ip.dst]
    default: [drop]
    entries:
      10.1.0.0/16: [dec: ip.ttl, encap: mpls, set: { mpls.label: 100, mpls.ttl: 64 }, transmit: core1]
      10.2.0.0/16: [wrap: { in: gre, key: 7, src: 192.0.2.1, dst: 192.0.2.2 }, transmit: core2]
      10.3.0.0/16: [wrap: { in: vxlan, key: 42, src: 192.0.2.1, dst: 192.0.2.3 }, transmit: core2]
      10.4.0.0/16: [transmit: core]
