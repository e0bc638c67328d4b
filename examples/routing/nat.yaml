# yaml-language-server: $schema=../../assets/graph.schema.json
# A gateway with a stateful firewall, source NAT for IPv4, and a load balancer on port 80. `sudo ./nat.sh` runs it.
version: 1
objects:
  eth1:
    kernel: eth1
    input: [ip-receive: lan, lookup: gateway]
  eth2:
    kernel: eth2
    input: [ip-receive: wan, lookup: gateway]

  gateway:
    flow: {}
    default: [track: connections, lookup: services, lookup: routes, ip-forward, lookup: firewall, ip-send]

  connections: connections
  services:
    exact: [ip.dst, ip.proto, l4.dst]
    entries:
      10.0.2.1 tcp 80: [balance: { backends: { "10.0.1.2:8001": 1, "10.0.1.2:8002": 1 } }]
  firewall:
    flow: {}
    default: [drop]
    entries:
      - { priority: 1, match: { ct.state: [established, related] }, do: [track-commit] }
      - { priority: 2, match: { ct.state: new, in.port: eth1 }, do: [snat] }
      - { priority: 3, match: { ct.state: new, ct.dnat: 1 }, do: [track-commit] }

  core: { router: { routes: routes } }
  lan: { interface: { router: core, port: eth1, addresses: [10.0.1.1/24, 2001:db8:1::1/64] } }
  wan: { interface: { router: core, port: eth2, addresses: [10.0.2.1/24, 2001:db8:2::1/64] } }
  routes:
    prefix: [ip.dst]
    entries:
      0.0.0.0/0: [next-hop: { interface: wan, via: 10.0.2.2 }]
      "::/0": [next-hop: { interface: wan, via: 2001:db8:2::2 }]
