# Each fake port treats frames in another way, and sends them to `out`.
version: 1
objects:
  out: { link: out }
  copies: { link: copies }
  wire: { fake: {}, input: [transmit: out] }
  nat:
    fake: {}
    input: [set: { ip.src: 192.0.2.1, l4.src: 7 }, dec: ip.ttl, copy: { eth.dst: eth.src }, transmit: out]
  nat6: { fake: {}, input: [set: { ip.dst@inner: "2001:db8::1", ip.qos: 3 }, transmit: out] }
  tag: { fake: {}, input: [encap: ethernet-vlan, set: { vlan.id: 9 }, encap: mpls, transmit: out] }
  untag: { fake: {}, input: [decap: ethernet-vlan, transmit: out] }
  pop: { fake: {}, input: [decap: mpls, transmit: out] }
  wrap: { fake: {}, input: [encap: gre, set: { gre.key: 42 }, encap: ip6, encap: ip4, transmit: out] }
  unwrap: { fake: {}, input: [decap: ip4, decap: gre, transmit: out] }
  six-to-four: { fake: {}, input: [encap: tunnel-6to4-auto, decap: tunnel-6to4-secure, transmit: out] }
  poke: { fake: {}, input: [set: { l3+0:4: 0x4fffffff }, inc: l4+4:2, transmit: out] }
  neighbour: { fake: {}, input: [set: { nd.sll: "02:00:00:00:00:09" }, transmit: out] }
  mirror: { fake: {}, input: [mirror: { port: copies, do: [encap: ip4] }, dec: ip.ttl, transmit: out] }
  reparse:
    fake: {}
    input: [decap: ethernet, reparse: ip, encap: ethernet, reparse: ethernet, transmit: out]
  spread: { fake: {}, input: [select: { fields: [ip.src, l4.dst], from: [[drop], [transmit: out]] }] }
