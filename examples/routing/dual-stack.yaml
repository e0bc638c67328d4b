# yaml-language-server: $schema=../../assets/graph.schema.json
# A router for IPv4 and IPv6 between two devices. `sudo ./dual-stack.sh` runs it between two Linux hosts.
version: 1
objects:
  eth1:
    kernel: eth1
    input: [ip-receive: lan, lookup: routes, ip-forward, ip-send]
  eth2:
    kernel: eth2
    input: [ip-receive: wan, lookup: routes, ip-forward, ip-send]

  core: { router: { routes: routes } }
  lan: { interface: { router: core, port: eth1, addresses: [10.0.1.1/24, 2001:db8:1::1/64] } }
  wan: { interface: { router: core, port: eth2, addresses: [10.0.2.1/24, 2001:db8:2::1/64] } }

  routes:
    prefix: [ip.dst]
    entries:
      0.0.0.0/0: [next-hop: { interface: wan, via: 10.0.2.2 }]
      "::/0": [next-hop: { interface: wan, via: 2001:db8:2::2 }]
