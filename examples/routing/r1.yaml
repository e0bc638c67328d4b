# yaml-language-server: $schema=../../assets/graph.schema.json
# Router 1 of bird.sh. Each interface has a TAP device of its name, on which Linux and BIRD talk to the neighbours.
version: 1
objects:
  core: { router: { routes: routes } }
  routes: { prefix: [ip.dst] }
  linux: { linux-routes: core }

  eth0: { kernel: eth0, input: [ip-receive: lan, lookup: routes, ip-forward, ip-send] }
  lan-tap: { tap: lan, input: [transmit: eth0] }
  lan:
    interface: { router: core, port: eth0, host: lan-tap, addresses: [10.0.1.1/24, 2001:db8:1::1/64] }

  eth2: { kernel: eth2, input: [ip-receive: to2, lookup: routes, ip-forward, ip-send] }
  to2-tap: { tap: to2, input: [transmit: eth2] }
  to2:
    interface: { router: core, port: eth2, host: to2-tap, addresses: [10.0.12.1/24, 2001:db8:12::1/64] }

  eth3: { kernel: eth3, input: [ip-receive: to3, lookup: routes, ip-forward, ip-send] }
  to3-tap: { tap: to3, input: [transmit: eth3] }
  to3:
    interface: { router: core, port: eth3, host: to3-tap, addresses: [10.0.13.1/24, 2001:db8:13::1/64] }
