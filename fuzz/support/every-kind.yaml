# Added to the stock graph: an object of each kind, under the IDs that random requests use.
version: 1
objects:
  a: { fake: {}, input: [learn: bridge, lookup: exact, lookup: flow, lookup: prefix, lookup: bridge] }
  b: { link: b, input: [lookup: list], output: [count: counter] }
  cpu: { cpu: { export: [in.port] }, input: [lookup: prefix] }
  group: { aggregate: { members: [a, b], hash: crc32, fields: [ip.src] } }
  face: { face: { uri: "memory://face", local: true, link: { localFields: true } }, input: [lookup: ndn] }
  peer: { face: { uri: "memory://peer", link: { mtu: 100, reliability: true } }, input: [lookup: ndn] }
  exact: { exact: { fields: [eth.type], timeoutSeconds: 2 }, entries: { arp: [transmit: cpu] } }
  prefix: { prefix: [ip.dst], countHits: true, entries: { 10.0.0.0/8: [dec: ip.ttl, transmit: group] } }
  flow:
    flow: { banks: 2 }
    entries: [{ priority: 1, match: { ip.proto: tcp }, in: { ip.dst: set }, do: [mirror: b] }]
  bridge: { bridge: { timeoutSeconds: 1 } }
  list: { action: {}, entries: [{ id: a, do: [transmit: a] }] }
  set: { set: ip.dst, members: [10.0.0.1] }
  counter: counter
