# yaml-language-server: $schema=../../assets/graph.schema.json
# Router 2 of bird.sh. Each interface has a TAP device of its name, on which Linux and BIRD talk to the neighbours.
version: 1
objects:
  core: { router: { routes: routes } }
  routes: { prefix: [ip.dst] }
  linux: { linux-routes: core }

  eth1: { kernel: eth1, input: [ip-receive: to1, lookup: routes, ip-forward, ip-send] }
  to1-tap: { tap: to1, input: [transmit: eth1] }
  to1:
    interface: { router: core, port: eth1, host: to1-tap, addresses: [10.0.12.2/24, 2001:db8:12::2/64] }

  eth3: { kernel: eth3, input: [ip-receive: to3, lookup: routes, ip-forward, ip-send] }
  to3-tap: { tap: to3, input: [transmit: eth3] }
  to3:
    interface: { router: core, port: eth3, host: to3-tap, addresses: [10.0.23.2/24, 2001:db8:23::2/64] }
